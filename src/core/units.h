// Strong types for sizes, rates and probabilities.
#pragma once

#include <compare>
#include <cstdint>

namespace meander {

__extension__ using Int128 = __int128;

struct Bytes {
  std::int64_t count = 0;

  constexpr std::int64_t bits() const { return count * 8; }
  constexpr Bytes& operator+=(Bytes other) {
    count += other.count;
    return *this;
  }
  constexpr Bytes& operator-=(Bytes other) {
    count -= other.count;
    return *this;
  }
  friend constexpr Bytes operator+(Bytes left, Bytes right) { return left += right; }
  friend constexpr Bytes operator-(Bytes left, Bytes right) { return left -= right; }
  friend constexpr auto operator<=>(Bytes, Bytes) = default;
};

struct Rate {
  std::int64_t bits_per_second = 0;

  friend constexpr auto operator<=>(Rate, Rate) = default;
};

inline constexpr Rate fastest_rate{1'000'000'000'000'000};

struct Probability {
  double fraction = 0;

  explicit constexpr operator bool() const { return fraction > 0; }
  friend constexpr auto operator<=>(Probability, Probability) = default;
};

}  // namespace meander
