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
  void begin(DelayPart part, Duration age) {
    parts_ = parts_at(age);
    present_ = part;
  }
  // For time that is known before it has passed.
  void add(DelayPart part, Duration time) { parts_[static_cast<std::size_t>(part)] += time; }
  // For a packet that turns out to be still in `part`, whose time was added ahead.
  void return_to(DelayPart part) { present_ = part; }

  Parts parts_at(Duration age) const {
    Parts parts = parts_;
    parts[static_cast<std::size_t>(present_)] += age - std::accumulate(parts.begin(), parts.end(), Duration{});
    return parts;
  }

 private:
  Parts parts_{};
  DelayPart present_ = DelayPart::queue;
};

}  // namespace meander
