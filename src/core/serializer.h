#pragma once

#include <algorithm>
#include <cstdint>

#include "core/time.h"
#include "core/units.h"

namespace meander {

// The bytes that `rate` carries in `duration`.
constexpr Bytes operator*(Rate rate, Duration duration) {
  const Int128 bytes = Int128{rate.bits_per_second} * duration.count() / 8'000'000'000;
  return {static_cast<std::int64_t>(std::min<Int128>(bytes, INT64_MAX / 16))};
}

// Puts bits on a line of fixed rate. It remembers the part of a nanosecond by which each end was rounded
// up and gives it to the next packet, so that no packet is early and the rate does not drift.
class Serializer {
 public:
  // What some bits take: whole nanoseconds, and billionths of a bit that are left over.
  struct Length {
    Duration whole{};
    std::int64_t rest = 0;
  };
  // With up to so many, the work fits 64 bits, which divide several times faster than 128.
  static constexpr std::int64_t most_bits = std::int64_t{1} << 31;

  static Length length_of(std::int64_t bits, Rate rate) {
    const std::int64_t work = bits * nanoseconds_per_second;
    return {Duration{work / rate.bits_per_second}, work % rate.bits_per_second};
  }

  // When the line falls idle.
  Time free_at() const { return free_at_; }

  // Sends from `start`, or from when the line is free if that is later. Returns the end of the last bit.
  Time send(Time start, std::int64_t bits, Rate rate) {
    if (start > free_at_) restart(start);
    for (; bits > most_bits; bits -= most_bits) [[unlikely]]
      advance(length_of(most_bits, rate), rate);
    advance(length_of(bits, rate), rate);
    return free_at_;
  }

  // The same for a caller that keeps the length of its usual packet, to spare the division.
  Time send(Time start, Length length, Rate rate) {
    if (start > free_at_) restart(start);
    advance(length, rate);
    return free_at_;
  }

  // Stops sending, and returns the bits that had not gone by `now`.
  std::int64_t interrupt(Time now, Rate rate) {
    const Int128 work = Int128{(free_at_ - now).count()} * rate.bits_per_second - credit_;
    restart(now);
    if (work <= 0) return 0;
    return static_cast<std::int64_t>((work + nanoseconds_per_second - 1) / nanoseconds_per_second);
  }

  // Forgets the rounding, which is meaningless at another rate.
  void forget_credit() { credit_ = 0; }

 private:
  static constexpr std::int64_t nanoseconds_per_second = 1'000'000'000;

  void advance(Length length, Rate rate) {
    const bool rounds_up = length.rest > credit_;
    const Duration time = length.whole + Duration{rounds_up ? 1 : 0};
    credit_ += (rounds_up ? rate.bits_per_second : 0) - length.rest;
    // Anything past the horizon is refused by the scheduler; the bound only prevents overflow.
    free_at_ = std::min(free_at_ + time, horizon + longest_duration);
  }

  void restart(Time time) {
    free_at_ = time;
    credit_ = 0;
  }

  Time free_at_;
  std::int64_t credit_ = 0;  // In billionths of a bit.
};

}  // namespace meander
