// Finds the first DelayBox rule that a flow matches, at a cost that does not grow with the number of
// address and node rules: they are hashed by their ends, once for each pair of prefix lengths in use.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "path/delaybox_settings.h"
#include "wire/packet.h"

namespace meander {

class RuleTable {
 public:
  RuleTable() = default;
  explicit RuleTable(std::vector<DelayBoxRule> rules);

  const std::vector<DelayBoxRule>& rules() const { return rules_; }
  // Filters are tried on `first_packet`.
  std::optional<std::size_t> find(const Address& opener, const Address& responder,
                                  const PacketBuffer& first_packet) const;

 private:
  // What a rule asks of one end. Without a length, it leaves the address open.
  struct Shape {
    std::optional<unsigned> length;
    bool names_node = false;

    std::uint64_t key_of(const Address& address, NodeId node) const;
    friend auto operator<=>(const Shape&, const Shape&) = default;
  };

  std::vector<DelayBoxRule> rules_;
  // Rules that share a key by chance are told apart when they are tried.
  std::map<std::pair<Shape, Shape>, std::unordered_map<std::uint64_t, std::vector<std::size_t>>> index_;
};

}  // namespace meander
