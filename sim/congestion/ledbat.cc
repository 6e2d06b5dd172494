// LEDBAT (RFC 6817): keeps the one-way queueing delay at a target, and so yields to flows that fill the
// queue. Without time stamps it is Reno.
#include <array>

#include <utility>

#include "congestion/congestion_control.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

struct LedbatParameters {
  Duration target = std::chrono::milliseconds{100};
  double gain = 1;
};

class Ledbat final : public CongestionControl {
 public:
  explicit Ledbat(const LedbatParameters& parameters) : parameters_(parameters) {
    recent_.fill(Duration::max());
    least_by_minute_.fill(Duration::max());
  }

  void observe(Window& /*window*/, const Ack& ack) override {
    if (!ack.one_way_delay) return;
    recent_[samples_++ % recent_.size()] = *ack.one_way_delay;
    const auto minute = static_cast<std::size_t>((ack.now - start_of_run) / std::chrono::minutes{1});
    Duration& least = least_by_minute_[minute % least_by_minute_.size()];
    least =
        std::exchange(minute_, minute) == minute ? std::min(least, *ack.one_way_delay) : *ack.one_way_delay;
  }

  void grow(Window& window, const Ack& ack) override {
    if (samples_ == 0) return window.grow(ack.delivered, 1);
    const Duration queueing = std::ranges::min(recent_) - std::ranges::min(least_by_minute_);
    const double off_target = 1 - to_seconds(queueing) / to_seconds(parameters_.target);
    if (off_target <= 0) window.threshold = 0;
    window.grow(ack.delivered, parameters_.gain * off_target);
    window.size = std::max(window.size, 2.0);
  }

 private:
  LedbatParameters parameters_;
  // RFC 6817, 2.5: the filter's and the base's history.
  std::array<Duration, 4> recent_{};
  std::array<Duration, 10> least_by_minute_{};
  std::size_t samples_ = 0;
  std::size_t minute_ = 0;
};

}  // namespace

CongestionFactory read_ledbat(TableReader& table) {
  LedbatParameters parameters;
  table.read("target", parameters.target, parse_positive_duration);
  read_parameter(table, "gain", parameters.gain);
  return factory_of<Ledbat>(parameters);
}

}  // namespace meander
