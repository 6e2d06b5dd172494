#pragma once

#include <functional>
#include <map>
#include <optional>
#include <unordered_map>

#include "wire/address.h"

namespace meander {

// Longest-prefix match, with one hash look-up for each prefix length in use.
template <class Value>
class PrefixTable {
 public:
  bool empty() const { return by_length_.empty(); }
  // The first value for a prefix stays.
  void add(const Prefix& prefix, Value value) { by_length_[prefix.length].emplace(prefix.network, value); }

  std::optional<Value> find(const Address& address) const {
    for (const auto& [length, networks] : by_length_) {
      if (const auto found = networks.find(address.masked(length)); found != networks.end())
        return found->second;
    }
    return std::nullopt;
  }

 private:
  struct Hash {
    std::size_t operator()(const Address& address) const { return address.hash(); }
  };

  std::map<unsigned, std::unordered_map<Address, Value, Hash>, std::greater<>> by_length_;
};

}  // namespace meander
