#include "path/rule_table.h"

namespace meander {
namespace {

std::optional<unsigned> length_of(const std::optional<Prefix>& prefix) {
  return prefix ? std::optional(prefix->length) : std::nullopt;
}

Address network_of(const std::optional<Prefix>& prefix) { return prefix ? prefix->network : Address{}; }

Address network_of(const Address& address, std::optional<unsigned> length) {
  return length ? address.masked(*length) : Address{};
}

bool holds_beyond_addresses(const DelayBoxRule& rule, const PacketBuffer& packet) {
  const bool from_opener = packet.direction == packet.flow->opening_direction;
  return (!rule.from_node || rule.from_node->id == (from_opener ? packet.from_node : packet.to_node)) &&
         (!rule.to_node || rule.to_node->id == (from_opener ? packet.to_node : packet.from_node)) &&
         (!rule.match || rule.match->matches(packet));
}

}  // namespace

RuleTable::RuleTable(std::vector<DelayBoxRule> rules) : rules_(std::move(rules)) {
  for (std::size_t number = 0; number < rules_.size(); ++number) {
    const DelayBoxRule& rule = rules_[number];
    index_[{length_of(rule.from), length_of(rule.to)}][{network_of(rule.from), network_of(rule.to)}]
        .push_back(number);
  }
}

std::optional<std::size_t> RuleTable::find(const Address& opener, const Address& responder,
                                           const PacketBuffer& first_packet) const {
  std::optional<std::size_t> first;
  for (const auto& [lengths, by_networks] : index_) {
    const auto found =
        by_networks.find({network_of(opener, lengths.first), network_of(responder, lengths.second)});
    if (found == by_networks.end()) continue;
    for (const std::size_t number : found->second) {
      if (first && *first < number) break;
      if (holds_beyond_addresses(rules_[number], first_packet)) first = number;
    }
  }
  return first;
}

}  // namespace meander
