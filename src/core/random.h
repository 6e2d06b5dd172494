// Random streams that are named, not shared: a stream's numbers depend on its identity alone, so no
// element, flow or packet can disturb the draws of another.
#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

#include "core/units.h"

namespace meander {

inline constexpr std::uint64_t golden_gamma = 0x9e3779b97f4a7c15;

// The output function of SplitMix64 (Steele, Lea and Flood, 2014), with Stafford's constants.
constexpr std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

// Names something that draws: `Identity{seed} / "link" / "up" / "loss"`.
struct Identity {
  std::uint64_t value = 0;

  constexpr Identity operator/(std::uint64_t part) const { return {scramble(value + golden_gamma) + part}; }
  constexpr Identity operator/(Identity part) const { return *this / part.value; }
  constexpr Identity operator/(std::string_view part) const {
    Identity child = *this / part.size();
    for (const char letter : part) child = child / static_cast<unsigned char>(letter);
    return child;
  }
};

class RandomStream {
 public:
  using result_type = std::uint64_t;

  explicit constexpr RandomStream(Identity identity) : state_(scramble(identity.value)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  constexpr result_type operator()() { return scramble(state_ += golden_gamma); }

  // In [0, 1).
  constexpr double fraction() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }
  constexpr bool happens(Probability chance) { return fraction() < chance.fraction; }
  // In [0, bound).
  constexpr std::uint64_t below(std::uint64_t bound) { return (*this)() % bound; }

 private:
  std::uint64_t state_;
};

}  // namespace meander
