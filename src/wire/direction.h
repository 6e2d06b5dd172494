#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <string_view>
#include <utility>

namespace meander {

// Up is from the client to the server.
enum class Direction : std::uint8_t { up, down };

inline constexpr std::array both_directions{Direction::up, Direction::down};

constexpr Direction opposite(Direction direction) {
  return direction == Direction::up ? Direction::down : Direction::up;
}

constexpr std::string_view name_of(Direction direction) { return direction == Direction::up ? "up" : "down"; }

template <class Value>
struct PerDirection {
  Value up{};
  Value down{};

  // Worked out, because a branch on a packet's direction is mispredicted half of the time.
  Value& operator[](Direction direction) { return const_cast<Value&>(std::as_const(*this)[direction]); }
  const Value& operator[](Direction direction) const {
    constexpr std::size_t stride = sizeof(PerDirection) / 2;
    return *std::launder(reinterpret_cast<const Value*>(reinterpret_cast<const std::byte*>(this) +
                                                        stride * static_cast<std::size_t>(direction)));
  }

  friend bool operator==(const PerDirection&, const PerDirection&) = default;
};

}  // namespace meander
