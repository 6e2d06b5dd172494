// H-TCP (Leith and Shorten, 2004; draft-leith-tcp-htcp): grows faster the longer ago the last loss was, and
// backs off by just enough to empty the queue.
#include <utility>

#include "congestion/congestion_control.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

struct HtcpParameters {
  Duration low_speed_time = std::chrono::seconds{1};
  // Makes growth in time the same for every round trip as for one of 100 ms.
  bool rtt_scaling = true;
};

class Htcp final : public CongestionControl {
 public:
  explicit Htcp(const HtcpParameters& parameters) : parameters_(parameters) {}

  void observe(Window& /*window*/, const Ack& ack) override {
    // A jump is a spike or a burst, not the queue's size.
    constexpr Duration largest_step = std::chrono::milliseconds{20};
    if (!last_loss_) last_loss_ = ack.now;
    min_rtt_ = ack.min_rtt;
    max_rtt_ = std::max(max_rtt_, min_rtt_);
    if (ack.rtt && !ack.in_recovery && *ack.rtt <= max_rtt_ + largest_step)
      max_rtt_ = std::max(max_rtt_, *ack.rtt);
    if (ack.delivery_rate > 0 && !ack.in_recovery) peak_rate_ = std::max(peak_rate_, ack.delivery_rate);
  }

  void grow(Window& window, const Ack& ack) override {
    const double late = std::max(to_seconds(ack.now - *last_loss_ - parameters_.low_speed_time), 0.0);
    double factor = 1 + 10 * late + late * late / 4;
    if (parameters_.rtt_scaling) factor *= std::clamp(to_seconds(min_rtt_) / 0.1, 0.1, 2.0);
    window.grow(ack.delivered, 2 * (1 - beta_) * std::max(factor, 1.0));
  }

  double reduce(const Window& window, Time now) override {
    // If the rate has changed by a fifth, the share is changing, and halving finds the new one sooner.
    const bool is_steady = std::abs(peak_rate_ - last_peak_rate_) <= 0.2 * last_peak_rate_;
    last_peak_rate_ = std::exchange(peak_rate_, 0);
    beta_ = is_steady && max_rtt_ > Duration::zero()
                ? std::clamp(to_seconds(min_rtt_) / to_seconds(max_rtt_), 0.5, 0.8)
                : 0.5;
    max_rtt_ -= (max_rtt_ - min_rtt_) / 20;
    last_loss_ = now;
    return window.size * beta_;
  }

 private:
  HtcpParameters parameters_;
  std::optional<Time> last_loss_;
  double beta_ = 0.5;
  Duration min_rtt_{};
  Duration max_rtt_{};
  double peak_rate_ = 0;
  double last_peak_rate_ = 0;
};

}  // namespace

CongestionFactory read_htcp(TableReader& table) {
  HtcpParameters parameters;
  table.read("low_speed_time", parameters.low_speed_time, parse_duration);
  table.read("rtt_scaling", parameters.rtt_scaling, parse_switch);
  return factory_of<Htcp>(parameters);
}

}  // namespace meander
