#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "core/time.h"

namespace meander {

// Times, in fixed memory. A percentile is at most 3% too high, and never too low.
class DurationHistogram {
 public:
  // Later values are left out.
  void close() { closed_ = true; }

  void add(Duration time) {
    if (closed_) return;
    const auto nanoseconds = static_cast<std::uint64_t>(std::max(time, Duration::zero()).count());
    const auto shift = static_cast<std::size_t>(std::bit_width(nanoseconds / (2 * steps)));
    ++counts_[shift * steps + (nanoseconds >> shift)];
    ++total_;
    longest_ = std::max(longest_, time);
  }

  Duration longest() const { return longest_; }

  Duration percentile(double share) const {
    const auto rank = static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(total_)));
    std::size_t bucket = 0;
    for (std::uint64_t below = counts_[0]; below < rank;) below += counts_[++bucket];
    const std::size_t shift = std::max<std::size_t>(bucket / steps, 1) - 1;
    return std::min(longest_,
                    Duration{static_cast<std::int64_t>(((bucket - shift * steps + 1) << shift) - 1)});
  }

 private:
  // In each power of two.
  static constexpr std::size_t steps = 32;

  std::array<std::uint64_t, 64 * steps> counts_{};
  std::uint64_t total_ = 0;
  Duration longest_{};
  bool closed_ = false;
};

}  // namespace meander
