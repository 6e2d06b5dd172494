// YeAH (Baiocchi, Castellani and Vacirca, 2007): Scalable's growth while the queue is small, and otherwise
// Reno's, giving back what it has queued. A long spell of the second means that Reno flows are competing.
#include "congestion/congestion_control.h"

namespace meander {
namespace {

struct YeahParameters {
  // The most segments to keep queued, and the most queueing delay as a share of the least round trip.
  double alpha = 80;
  double phi = 8;
  // Slow rounds that show competition, and fast rounds that show its end.
  double rho = 16;
  double zeta = 50;
};

class Yeah final : public CongestionControl {
 public:
  explicit Yeah(const YeahParameters& parameters) : parameters_(parameters) {}

  void observe(Window& /*window*/, const Ack& ack) override { has_estimate_ = delay_.observe(ack); }

  void grow(Window& window, const Ack& ack) override {
    window.grow(ack.delivered, slow_rounds_ == 0 ? std::max(window.size / 100, 1.0) : 1);
    if (!has_estimate_) return;
    queued_ = delay_.queued(window, ack);
    if (queued_ <= parameters_.alpha &&
        to_seconds(delay_.last() - ack.min_rtt) <= to_seconds(ack.min_rtt) / parameters_.phi) {
      if (++fast_rounds_ > parameters_.zeta) reno_window_ = fast_rounds_ = 0;
      slow_rounds_ = 0;
      return;
    }
    if (queued_ > parameters_.alpha && window.size > reno_window_) {
      window.threshold = window.size =
          std::max(window.size - std::min(queued_, window.size / 2), reno_window_);
    }
    reno_window_ = reno_window_ <= 2 ? window.size / 2 : reno_window_ + 1;
    ++slow_rounds_;
  }

  double reduce(const Window& window, Time /*now*/) override {
    fast_rounds_ = 0;
    reno_window_ /= 2;
    return window.size - (slow_rounds_ < parameters_.rho
                              ? std::clamp(queued_, window.size / 8, window.size / 2)
                              : window.size / 2);
  }

 private:
  YeahParameters parameters_;
  RoundDelay delay_;
  bool has_estimate_ = false;
  double queued_ = 0;
  double slow_rounds_ = 0;
  double fast_rounds_ = 0;
  // What a competing Reno flow would have.
  double reno_window_ = 0;
};

}  // namespace

CongestionFactory read_yeah(TableReader& table) {
  YeahParameters parameters;
  read_parameter(table, "alpha", parameters.alpha);
  read_parameter(table, "phi", parameters.phi);
  read_parameter(table, "rho", parameters.rho);
  read_parameter(table, "zeta", parameters.zeta);
  return factory_of<Yeah>(parameters);
}

}  // namespace meander
