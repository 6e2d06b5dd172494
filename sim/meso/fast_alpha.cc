// The interface of congestion control does not tell alpha, and a copy of the rule that steps it could drift
// from the real one. So a twin gets the same rates, but for a path without propagation delay, where FAST
// moves any window halfway to alpha.
#include "meso/fast_alpha.h"

#include <cmath>

namespace meander::meso {
namespace {

class FastWithTwin final : public CongestionControl {
 public:
  FastWithTwin(const CongestionFactory& fast, Identity identity, std::optional<double>& alpha)
      : real_(fast(identity)), twin_(fast(identity)), alpha_(alpha) {}

  void observe(Window& window, const Ack& ack) override { real_->observe(window, ack); }
  double reduce(const Window& window, Time now) override { return real_->reduce(window, now); }
  void restart() override { real_->restart(); }

  void grow(Window& window, const Ack& ack) override {
    real_->grow(window, ack);
    // Large enough that no limit on the window's change applies.
    constexpr double large = 1e9;
    Window probe{.size = large, .threshold = 0};
    Ack without_delay = ack;
    without_delay.min_rtt = {};
    without_delay.delivered = 4 * large;
    twin_->grow(probe, without_delay);
    alpha_ = std::round((2 * probe.size - large) * 1000) / 1000;
  }

 private:
  std::unique_ptr<CongestionControl> real_;
  std::unique_ptr<CongestionControl> twin_;
  std::optional<double>& alpha_;
};

}  // namespace

CongestionFactory showing_alpha(CongestionFactory fast, std::optional<double>& alpha) {
  return [fast = std::move(fast), &alpha](Identity identity) {
    return std::make_unique<FastWithTwin>(fast, identity, alpha);
  };
}

}  // namespace meander::meso
