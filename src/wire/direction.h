#pragma once

#include <array>
#include <cstdint>
#include <string_view>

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

  // Picked from a table, because a branch on a packet's direction is mispredicted half of the time.
  Value& operator[](Direction direction) { return this->*member(direction); }
  const Value& operator[](Direction direction) const { return this->*member(direction); }
  static Value PerDirection::* member(Direction direction) {
    static constexpr std::array members{&PerDirection::up, &PerDirection::down};
    return members[static_cast<std::size_t>(direction)];
  }
  friend bool operator==(const PerDirection&, const PerDirection&) = default;
};

}  // namespace meander
