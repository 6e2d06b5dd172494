// Sends a packet where the first rule that it matches says. A rule holds if all of its fields do.
#include <algorithm>

#include "core/text/quantity.h"
#include "core/text/words.h"
#include "qos/element_reader.h"
#include "wire/filter.h"
#include "wire/ip_fields.h"

namespace meander {
namespace {

struct PortRange {
  std::uint64_t first = 0;
  std::uint64_t last = 0;

  bool contains(std::uint16_t port) const { return first <= port && port <= last; }
};

PortRange parse_ports(std::string_view text) {
  const std::vector<std::string_view> ends = split(text, "-");
  const PortRange range{parse_count(ends.front()), parse_count(ends.back())};
  if (ends.size() > 2 || range.first > range.last || range.last > 65535) {
    throw UsageError(in_quotes(text) + " is not a port, or a range like 5000-5010");
  }
  return range;
}

struct Rule {
  std::optional<std::uint64_t> dscps;
  std::optional<Protocol> protocol;
  std::optional<Prefix> source;
  std::optional<Prefix> destination;
  std::optional<PortRange> source_port;
  std::optional<PortRange> destination_port;
  std::optional<Filter> match;
  Reference next;

  bool matches(const PacketBuffer& packet, const FlowKey& key) const {
    const bool ports = has_ports(key.protocol);
    return (!dscps || (key.is_ip() && (*dscps >> dscp_of(packet) & 1) != 0)) &&
           (!protocol || (key.is_ip() && protocol == key.protocol)) &&
           (!source || source->contains(key.source.address)) &&
           (!destination || destination->contains(key.destination.address)) &&
           (!source_port || (ports && source_port->contains(key.source.port))) &&
           (!destination_port || (ports && destination_port->contains(key.destination.port))) &&
           (!match || match->matches(packet));
  }
};

struct ClassifierSettings {
  std::vector<Rule> rules;
  Reference otherwise;
};

class Classifier final : public Element {
 public:
  Classifier(const Site& site, const ClassifierSettings& settings) : Element(site), rules_(settings.rules) {
    for (const Rule& rule : rules_) outlets_.emplace_back(site, rule.next);
    outlets_.emplace_back(site, settings.otherwise);
  }

 private:
  Verdict take(Packet& packet) override {
    FlowKey key = FlowKey::of(*packet);
    // A later fragment has no ports of its own, and should go where the first went.
    if (packet->layout.fragment == Fragment::later)
      key = packet->direction == Direction::up ? packet->flow->key : packet->flow->key.reversed();
    const auto first =
        std::ranges::find_if(rules_, [&](const Rule& rule) { return rule.matches(*packet, key); });
    return outlets_[static_cast<std::size_t>(first - rules_.begin())].push(packet);
  }

  void add_counters(Counters& counters) const override {
    for (std::size_t rule = 0; rule < rules_.size(); ++rule)
      counters.emplace_back("rule_" + std::to_string(rule + 1), outlets_[rule].packets());
    counters.emplace_back("otherwise", outlets_.back().packets());
  }

  std::vector<Rule> rules_;
  std::vector<Outlet> outlets_;
};

}  // namespace

ElementFactory read_classifier(ElementReader& reader) {
  ClassifierSettings settings;
  for (const Setting* item : reader.table().require("rule").items()) {
    TableReader table(*item);
    Rule& rule = settings.rules.emplace_back();
    table.read("dscp", rule.dscps, parse_dscp_set);
    table.read("protocol", rule.protocol, parse_protocol);
    table.read("source", rule.source, parse_prefix);
    table.read("destination", rule.destination, parse_prefix);
    table.read("source_port", rule.source_port, parse_ports);
    table.read("destination_port", rule.destination_port, parse_ports);
    table.read("match", rule.match, [](std::string_view text) { return Filter(std::string(text)); });
    if (const Setting* next = table.take("next"))
      rule.next = reader.refer(*next, GateKind::packet, GateKind::packet);
    table.finish();
  }
  settings.otherwise = reader.outlet("otherwise");
  return factory_for<Classifier>(std::move(settings));
}

}  // namespace meander
