#include "path/rule_table.h"

#include "wire/flow.h"

namespace meander {
namespace {

bool selects(const std::optional<Prefix>& prefix, const std::optional<DelayBoxRule::NamedNode>& named,
             const Address& address, NodeId node) {
  return (!prefix || prefix->contains(address)) && (!named || named->id == node);
}

}  // namespace

std::uint64_t RuleTable::Shape::key_of(const Address& address, NodeId node) const {
  return scramble((length ? address.masked(*length).hash() : 0) + (names_node ? node : 0U));
}

RuleTable::RuleTable(std::vector<DelayBoxRule> rules) : rules_(std::move(rules)) {
  const auto shape_and_key = [](const std::optional<Prefix>& prefix,
                                const std::optional<DelayBoxRule::NamedNode>& named) {
    const Shape shape{prefix ? std::optional(prefix->length) : std::nullopt, named.has_value()};
    return std::pair{shape, shape.key_of(prefix ? prefix->network : Address{}, named ? named->id : no_node)};
  };
  for (std::size_t number = 0; number < rules_.size(); ++number) {
    const auto [from_shape, from_key] = shape_and_key(rules_[number].from, rules_[number].from_node);
    const auto [to_shape, to_key] = shape_and_key(rules_[number].to, rules_[number].to_node);
    index_[{from_shape, to_shape}][scramble(from_key) + to_key].push_back(number);
  }
}

std::optional<std::size_t> RuleTable::find(const Address& opener, const Address& responder,
                                           const PacketBuffer& first_packet) const {
  const bool from_opener = first_packet.direction == first_packet.flow->opening_direction;
  const NodeId from = from_opener ? first_packet.from_node : first_packet.to_node;
  const NodeId to = from_opener ? first_packet.to_node : first_packet.from_node;
  std::optional<std::size_t> first;
  for (const auto& [shapes, by_key] : index_) {
    const auto found =
        by_key.find(scramble(shapes.first.key_of(opener, from)) + shapes.second.key_of(responder, to));
    if (found == by_key.end()) continue;
    for (const std::size_t number : found->second) {
      if (first && *first < number) break;
      const DelayBoxRule& rule = rules_[number];
      if (selects(rule.from, rule.from_node, opener, from) && selects(rule.to, rule.to_node, responder, to) &&
          (!rule.match || rule.match->matches(first_packet)))
        first = number;
    }
  }
  return first;
}

}  // namespace meander
