// Finds the first DelayBox rule that a flow matches, at a cost that does not grow with the number of
// address rules: they are hashed by their pair of prefixes, once for each pair of prefix lengths in use.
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
  // No length stands for an end that the rule leaves open.
  using Lengths = std::pair<std::optional<unsigned>, std::optional<unsigned>>;
  using Networks = std::pair<Address, Address>;
  struct NetworksHash {
    std::size_t operator()(const Networks& pair) const {
      return scramble(pair.first.hash()) + pair.second.hash();
    }
  };

  std::vector<DelayBoxRule> rules_;
  std::map<Lengths, std::unordered_map<Networks, std::vector<std::size_t>, NetworksHash>> index_;
};

}  // namespace meander
