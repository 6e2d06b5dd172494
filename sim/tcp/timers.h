#pragma once

#include <algorithm>
#include <optional>

#include "core/scheduler.h"
#include "tcp/settings.h"

namespace meander {

// For a deadline that moves at every packet: it moves in place, and the scheduler is asked again only if it
// moves earlier or the timer fires early.
class MovingTimer {
 public:
  MovingTimer(Scheduler& scheduler, Callback callback)
      : callback_(callback), timer_(scheduler, call<&MovingTimer::fire>(this)) {}

  void set(Time deadline) {
    deadline_ = deadline;
    if (deadline < wakes_) timer_.arm(wakes_ = deadline);
  }
  void clear() { deadline_ = never; }
  bool is_set() const { return deadline_ != never; }

 private:
  void fire() {
    wakes_ = never;
    if (deadline_ > timer_.scheduler().now()) return set(deadline_);
    deadline_ = never;
    callback_.function(callback_.object);
  }

  Callback callback_;
  Time deadline_ = never;
  Time wakes_ = never;
  Timer timer_;
};

// RFC 6298. As in Linux, the minimum bounds the margin above the round trip, so that it covers a delayed
// acknowledgement on any path.
class RttEstimator {
 public:
  void add(Duration sample, Time now) {
    if (smoothed_) {
      if (now > counted_from_) {
        area_ = area_until(now);
        counted_from_ = now;
      }
      variation_ += (std::chrono::abs(*smoothed_ - sample) - variation_) / 4;
      *smoothed_ += (sample - *smoothed_) / 8;
    } else {
      smoothed_ = sample;
      variation_ = sample / 2;
      average_from_ = counted_from_ = std::max(average_from_, now);
    }
    least_ = std::min(least_, sample);
  }
  void note_least(Duration sample) { least_ = std::min(least_, sample); }

  bool has_sample() const { return smoothed_.has_value(); }
  Duration smoothed() const { return smoothed_.value_or(Duration{}); }
  Duration least() const { return smoothed_ ? least_ : Duration{}; }

  Duration timeout(const TcpSettings& settings, std::uint64_t backoffs) const {
    Duration time =
        smoothed_ ? *smoothed_ + std::max(4 * variation_, settings.min_rto) : settings.initial_rto;
    for (; backoffs > 0 && time < settings.max_rto; --backoffs) time *= 2;
    return std::min(time, settings.max_rto);
  }

  // Call it before the first sample.
  void average_from(Time start) { average_from_ = start; }
  // The smoothed round trip in seconds, averaged over time.
  std::optional<double> mean(Time now) const {
    if (!smoothed_ || now < average_from_) return std::nullopt;
    if (now == average_from_) return to_seconds(*smoothed_);
    return area_until(now) / static_cast<double>((now - average_from_).count()) / 1e9;
  }

 private:
  // In square nanoseconds, which need no division.
  double area_until(Time now) const {
    return area_ +
           static_cast<double>(smoothed_->count()) * static_cast<double>((now - counted_from_).count());
  }

  std::optional<Duration> smoothed_;
  Duration variation_{};
  Duration least_ = Duration::max();
  Time average_from_;
  Time counted_from_;
  double area_ = 0;
};

}  // namespace meander
