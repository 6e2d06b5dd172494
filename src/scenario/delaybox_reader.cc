#include "scenario/delaybox_reader.h"

#include "core/text/distribution_text.h"
#include "core/text/words.h"

namespace meander {
namespace {

void read_end(const Setting* setting, const Topology& topology, std::optional<Prefix>& prefix,
              std::optional<DelayBoxRule::NamedNode>& node) {
  if (setting == nullptr) return;
  const std::string text(trim(setting->value()));
  if (looks_like_address(text) && !topology.node_ids.contains(text)) {
    prefix = setting->parse(parse_prefix);
  } else if (lower_case(text) != "any" && text != "*") {
    node = {setting->parse([&](std::string_view name) { return topology.node_named(name); }), text};
  }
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

DelayBoxRule read_rule(const Setting& setting, const Topology& topology) {
  TableReader table(setting);
  DelayBoxRule rule;
  rule.origin = setting.origin;
  read_end(table.take("from"), topology, rule.from, rule.from_node);
  read_end(table.take("to"), topology, rule.to, rule.to_node);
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

DelayBoxSettings read_delaybox(const Setting& setting, const Topology& topology) {
  TableReader table(setting);
  DelayBoxSettings settings = read_delaybox(table, topology);
  table.finish();
  return settings;
}

DelayBoxSettings read_delaybox(TableReader& table, const Topology& topology) {
  DelayBoxSettings settings;
  table.read("lifetime", settings.lifetime, [](std::string_view text) {
    return static_cast<FlowLifetime>(choose(text, {"connection", "first-fin"}));
  });
  table.read("symmetric", settings.symmetric, parse_switch);
  table.read("idle", settings.idle, parse_positive_duration);
  const Setting* rules = table.take("rule");
  if (rules != nullptr) {
    for (const Setting* rule : rules->items()) settings.rules.push_back(read_rule(*rule, topology));
  }
  return settings;
}

}  // namespace meander
