// Congestion control, apart from loss recovery and from TCP itself: it sees windows in segments, and times.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "core/pinned.h"
#include "core/random.h"
#include "core/text/setting.h"
#include "core/time.h"

namespace meander {

struct Window {
  double size = 10;
  double threshold = 1e18;
  // Above this, slow start adds at most half of it each round trip (RFC 3742).
  double slow_start_limit = 1e18;

  bool in_slow_start() const { return size < threshold; }

  // Returns the acknowledged segments that are left once the threshold is reached.
  double slow_start(double acked) {
    if (!in_slow_start()) return acked;
    const double gain = size > slow_start_limit ? slow_start_limit / 2 / size : 1;
    const double used = std::min(acked, (threshold - size) / gain);
    size = std::min(size + acked * gain, threshold);
    return acked - used;
  }
  // Slow start, and after it `per_round_trip` segments for each window that is acknowledged.
  void grow(double acked, double per_round_trip) {
    const double left = slow_start(acked);
    size += left * per_round_trip / size;
  }
};

// What one acknowledgement says.
struct Ack {
  Time now;
  // Segments that it newly reports delivered, and newly shows lost.
  double delivered = 0;
  double lost = 0;
  // After it.
  double in_flight = 0;
  // Of the latest segment that it reports, unless that was sent twice.
  std::optional<Duration> rtt{};
  Duration smoothed_rtt{};
  Duration min_rtt{};
  // Plus a constant offset between the two clocks.
  std::optional<Duration> one_way_delay{};
  // Segments a second, since the latest segment that it reports was sent; 0 if it does not tell.
  double delivery_rate = 0;
  bool application_limited = false;
  // A segment that was sent after the last round began has been delivered.
  bool begins_round = false;
  bool echoes_congestion = false;
  bool in_recovery = false;
};

class CongestionControl : Pinned {
 public:
  virtual ~CongestionControl() = default;

  // Every acknowledgement.
  virtual void observe(Window& /*window*/, const Ack& /*ack*/) {}
  // After that, unless the window is being reduced or was not used up.
  virtual void grow(Window& window, const Ack& ack) { window.grow(ack.delivered, 1); }
  // The window that a loss or a congestion mark should leave. Called once for each window of data.
  // TCP rounds it, and keeps at least two segments.
  virtual double reduce(const Window& window, Time /*now*/) { return window.size / 2; }
  // The sender has timed out, and starts again from one segment.
  virtual void restart() {}
  virtual void resume_after_idle(Duration /*idle*/) {}

  // In segments a second. One that gives a rate also sets the window by itself, in recovery too.
  virtual std::optional<double> pacing_rate() const { return std::nullopt; }
};

struct CongestionKind {
  std::string_view name;
  std::function<std::unique_ptr<CongestionControl>(Identity)> make;
  // It needs ECN, and a receiver that echoes each mark exactly.
  bool counts_marks = false;
};

// "cubic", or "cubic(beta=0.8)". Throws a UsageError.
CongestionKind parse_congestion_control(std::string_view text);
// The same, also for those that a program has added.
CongestionKind read_congestion_control(const Setting& setting);

using CongestionFactory = decltype(CongestionKind::make);

struct CongestionReader {
  std::string_view name;
  // Takes the algorithm's parameters.
  std::function<CongestionFactory(TableReader&)> read;
  bool counts_marks = false;
};

template <class Algorithm, class Parameters>
CongestionFactory factory_of(Parameters parameters) {
  return [parameters](Identity) { return std::make_unique<Algorithm>(parameters); };
}

// Sets `target` from the number under `key`, which must be above zero and at most `highest`.
void read_parameter(TableReader& table, std::string_view key, double& target, double highest = 1e9);

// The least round trip of each round, from which the delay-based algorithms estimate their packets in queues.
class RoundDelay {
 public:
  // Returns true when a round has just ended with enough samples to go by.
  bool observe(const Ack& ack) {
    if (ack.rtt) {
      least_ = std::min(least_, *ack.rtt);
      ++samples_;
    }
    if (!ack.begins_round) return false;
    const bool enough = samples_ > 2;
    if (enough) last_ = std::max(least_, Duration{1});
    least_ = Duration::max();
    samples_ = 0;
    return enough;
  }

  double queued(const Window& window, const Ack& ack) const {
    return window.size * (1 - to_seconds(ack.min_rtt) / to_seconds(last_));
  }
  Duration last() const { return last_; }

 private:
  Duration least_ = Duration::max();
  Duration last_{1};
  int samples_ = 0;
};

}  // namespace meander
