// The model's time: whole nanoseconds since the start of the run.
#pragma once

#include <chrono>
#include <cstdint>

namespace meander {

using Duration = std::chrono::nanoseconds;

// Has no now(): the time is the scheduler's to tell.
struct ModelClock {
  using duration = Duration;
};

using Time = std::chrono::time_point<ModelClock, Duration>;

inline constexpr Time start_of_run{};
inline constexpr Time never = Time::max();

// Together these keep every sum of a time and a duration inside 63 bits.
inline constexpr Duration longest_duration = std::chrono::hours{24 * 365 * 10};
inline constexpr Time horizon{std::chrono::hours{24 * 365 * 200}};

constexpr double to_seconds(Duration duration) { return static_cast<double>(duration.count()) / 1e9; }

}  // namespace meander
