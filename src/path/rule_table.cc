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
      if (const auto& filter = rules_[number].match; !filter || filter->matches(first_packet)) first = number;
    }
  }
  return first;
}

}  // namespace meander
