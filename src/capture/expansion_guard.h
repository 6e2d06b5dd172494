#pragma once

// Tells a compressed capture from a file that decompresses without end.
//
// How well it compresses does not tell: frames of 64 KB of zeros shrink 4,000 times. But a real capture's
// time moves on, and new time stamps cannot be had by repeating old bytes.

#include <cstdint>
#include <optional>
#include <string>

#include "capture/records.h"

namespace meander {

class ExpansionGuard {
 public:
  struct Position {
    std::uint64_t compressed = 0;
    std::uint64_t plain = 0;
  };

  // After each record. Returns what is wrong, once a limit is passed.
  std::optional<std::string> check(Position position, std::optional<Timestamp> time);

 private:
  Timestamp latest_ = Timestamp::min();
  Position at_latest_;
  std::uint64_t records_since_ = 0;
};

}  // namespace meander
