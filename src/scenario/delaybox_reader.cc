#include "scenario/delaybox_reader.h"

#include "core/text/distribution_text.h"
#include "core/text/words.h"

namespace meander {
namespace {

std::optional<Prefix> parse_end(std::string_view text) {
  const std::string word = lower_case(trim(text));
  return word == "any" || word == "*" ? std::nullopt : std::optional(parse_prefix(text));
}

void read_treatment(TableReader& table, FlowTreatment& treatment) {
  const auto read = [&](std::string_view key, std::optional<Distribution>& target, Quantity quantity) {
    const Setting* setting = table.take(key);
    if (setting == nullptr) return;
    target = setting->parse(
        [&](std::string_view text) { return parse_distribution(text, quantity, setting->folder()); });
  };
  read("delay", treatment.delay, Quantity::time);
  read("loss", treatment.loss, Quantity::probability);
  read("rate", treatment.rate, Quantity::rate);
}

DelayBoxRule read_rule(const Setting& setting) {
  TableReader table(setting);
  DelayBoxRule rule;
  rule.origin = setting.origin;
  table.read("from", rule.from, parse_end);
  table.read("to", rule.to, parse_end);
  table.read("match", rule.match, [](std::string_view text) { return Filter(std::string(text)); });
  read_treatment(table, rule.treatment.up);
  rule.treatment.down = rule.treatment.up;
  for (const Direction direction : both_directions) {
    if (const Setting* own = table.take(name_of(direction))) {
      TableReader own_table(*own);
      read_treatment(own_table, rule.treatment[direction]);
      own_table.finish();
    }
  }
  table.finish();
  if (rule.from && rule.to && rule.from->network.version() != rule.to->network.version()) {
    setting.fail("one of \"from\" and \"to\" is IPv4 and the other IPv6, so no flow could match");
  }
  return rule;
}

}  // namespace

Prefix parse_prefix(std::string_view text) {
  const auto prefix = Prefix::parse(trim(text));
  if (!prefix)
    throw UsageError(in_quotes(text) + " is not an address or a prefix like 10.0.0.0/8 or 2001:db8::/32");
  return *prefix;
}

DelayBoxSettings read_delaybox(const Setting& setting) {
  TableReader table(setting);
  DelayBoxSettings settings;
  table.read("lifetime", settings.lifetime, [](std::string_view text) {
    return static_cast<FlowLifetime>(choose(text, {"connection", "first-fin"}));
  });
  table.read("symmetric", settings.symmetric, parse_switch);
  table.read("idle", settings.idle, [](std::string_view text) {
    const Duration idle = parse_duration(text);
    if (idle == Duration::zero()) throw UsageError("the idle time must be above zero");
    return idle;
  });
  const Setting* rules = table.take("rule");
  table.finish();
  if (rules != nullptr) {
    for (const Setting* rule : rules->items()) settings.rules.push_back(read_rule(*rule));
  }
  return settings;
}

}  // namespace meander
