#pragma once

#include <algorithm>

#include "core/time.h"
#include "core/units.h"

namespace meander {

// Counts in billionths of a bit, so that no rate is rounded. It starts full.
class TokenBucket {
 public:
  using Tokens = Int128;

  TokenBucket(Rate rate, Bytes depth) : rate_(rate), depth_(tokens_for(depth)), tokens_(depth_) {}

  static Tokens tokens_for(Bytes size) { return Int128{size.bits()} * 1'000'000'000; }

  // Returns what did not fit.
  Tokens refill(Time now) {
    const Duration elapsed = now - filled_;
    filled_ = now;
    return add(Int128{elapsed.count()} * rate_.bits_per_second);
  }
  Tokens add(Tokens tokens) {
    const Tokens fitting = std::min(tokens, depth_ - tokens_);
    tokens_ += fitting;
    return tokens - fitting;
  }

  bool covers(Bytes size) const { return tokens_ >= tokens_for(size); }
  // May leave it in debt.
  void take(Bytes size) { tokens_ -= tokens_for(size); }
  // Empties it, but forgives no debt.
  void spill() { tokens_ = std::min<Tokens>(tokens_, 0); }
  void refund(Bytes size) { add(tokens_for(size)); }

  // When it will cover `size`, or be full if that is less.
  Time ready_for(Bytes size) const {
    const Tokens missing = std::max<Tokens>(std::min(tokens_for(size), depth_) - tokens_, 0);
    const Int128 wait = (missing + rate_.bits_per_second - 1) / rate_.bits_per_second;
    return filled_ + Duration{static_cast<std::int64_t>(std::min<Int128>(wait, longest_duration.count()))};
  }
  void set_rate(Rate rate) { rate_ = rate; }

 private:
  Rate rate_;
  Tokens depth_;
  Tokens tokens_;
  Time filled_;
};

}  // namespace meander
