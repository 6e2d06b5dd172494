// FAST (Wei, Jin, Low and Hegde, 2006): at a fixed interval, moves halfway to the window that keeps alpha
// segments queued. Unless alpha is given, it steps with the flow's rate.
#include <array>

#include "congestion/congestion_control.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

struct FastParameters {
  // 0 for stepping.
  double alpha = 0;
  Duration interval = std::chrono::milliseconds{20};
};

class Fast final : public CongestionControl {
 public:
  explicit Fast(const FastParameters& parameters) : parameters_(parameters) {}

  void grow(Window& window, const Ack& ack) override {
    if (ack.now >= next_update_ && ack.rtt > Duration::zero()) {
      next_update_ = ack.now + parameters_.interval;
      // The round trip was measured under the window of a round trip ago, which is the rate times that round
      // trip.
      const double rate = ack.delivery_rate > 0 ? ack.delivery_rate : window.size / to_seconds(*ack.rtt);
      target_ =
          std::min(2 * window.size, (window.size + rate * to_seconds(ack.min_rtt) + alpha_at(rate)) / 2);
    }
    // No faster than acknowledgements come, so that a new window is no burst.
    if (target_ > 0)
      window.size =
          std::max(std::clamp(target_, window.size - ack.delivered / 2, window.size + ack.delivered), 2.0);
  }

  double reduce(const Window& window, Time /*now*/) override { return target_ = window.size / 2; }

 private:
  double alpha_at(double rate) {
    constexpr std::array alphas{8.0, 20.0, 200.0};
    constexpr std::array step_up_at{1500.0, 15'000.0};
    constexpr std::array step_down_at{1250.0, 12'500.0};
    if (step_ < 2 && rate >= step_up_at[step_]) ++step_;
    if (step_ > 0 && rate <= step_down_at[step_ - 1]) --step_;
    return parameters_.alpha > 0 ? parameters_.alpha : alphas[step_];
  }

  FastParameters parameters_;
  Time next_update_;
  double target_ = 0;
  std::size_t step_ = 0;
};

}  // namespace

CongestionFactory read_fast(TableReader& table) {
  FastParameters parameters;
  read_parameter(table, "alpha", parameters.alpha);
  table.read("interval", parameters.interval, parse_positive_duration);
  return factory_of<Fast>(parameters);
}

}  // namespace meander
