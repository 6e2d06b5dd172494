// Where a packet's time has gone. Every moment counts towards exactly one part, so the parts add up to its
// delay.
#pragma once

#include <array>
#include <numeric>

#include "core/time.h"

namespace meander {

enum class DelayPart : std::uint8_t { delaybox, queue, transmission, propagation, cpu };

class Journey {
 public:
  using Parts = std::array<Duration, 5>;

  // `age` is the time since the packet entered.
  [[gnu::noinline]] void begin(DelayPart part, Duration age) {
    parts_ = parts_at(age);
    present_ = part;
  }
  // For a wait and a transmission that are known before they have passed.
  void plan(Duration age, Duration wait, Duration transmission) {
    begin(DelayPart::propagation, age);
    parts_[static_cast<std::size_t>(DelayPart::queue)] += wait;
    parts_[static_cast<std::size_t>(DelayPart::transmission)] += transmission;
  }
  // The plan is given up while the packet is still in `part`, before `unused_transmission` has begun.
  void return_to(DelayPart part, Duration unused_transmission) {
    present_ = part;
    parts_[static_cast<std::size_t>(DelayPart::transmission)] -= unused_transmission;
  }

  Parts parts_at(Duration age) const {
    Parts parts = parts_;
    parts[static_cast<std::size_t>(present_)] +=
        age - std::accumulate(parts.begin(), parts.end(), Duration{});
    return parts;
  }

 private:
  Parts parts_{};
  DelayPart present_ = DelayPart::queue;
};

}  // namespace meander
