// Illinois (Liu, Başar and Srikant, 2008): loss gives the direction, and the mean queueing delay, as a share
// of the longest seen, how far.
#include <cmath>

#include <utility>

#include "congestion/congestion_control.h"

namespace meander {
namespace {

struct IllinoisParameters {
  double alpha_min = 0.3;
  double alpha_max = 10;
  double beta_min = 0.125;
  double beta_max = 0.5;
  double window_threshold = 15;
  // Rounds of low delay before alpha returns to its maximum.
  double theta = 5;
};

class Illinois final : public CongestionControl {
 public:
  explicit Illinois(const IllinoisParameters& parameters)
      : parameters_(parameters), alpha_(parameters.alpha_max) {}

  void observe(Window& window, const Ack& ack) override {
    if (ack.rtt) {
      longest_ = std::max(longest_, *ack.rtt);
      total_ += *ack.rtt;
      ++samples_;
    }
    if (!ack.begins_round || samples_ == 0) return;
    const Duration mean_delay = std::exchange(total_, {}) / std::exchange(samples_, 0) - ack.min_rtt;
    if (window.size < parameters_.window_threshold) return be_reno();
    adapt(longest_ > ack.min_rtt ? to_seconds(mean_delay) / to_seconds(longest_ - ack.min_rtt) : 0);
  }

  void grow(Window& window, const Ack& ack) override { window.grow(ack.delivered, alpha_); }
  double reduce(const Window& window, Time /*now*/) override { return window.size * (1 - beta_); }
  void restart() override { be_reno(); }

 private:
  void be_reno() {
    alpha_ = 1;
    beta_ = 0.5;
  }

  void adapt(double delay_share) {
    constexpr double eta1 = 0.01;
    constexpr double eta2 = 0.1;
    constexpr double eta3 = 0.8;
    beta_ = std::lerp(parameters_.beta_min, parameters_.beta_max,
                      std::clamp((delay_share - eta2) / (eta3 - eta2), 0.0, 1.0));
    if (delay_share > eta1) {
      // k1 / (k2 + da) of the paper: the reciprocal runs straight from one limit to the other.
      alpha_ = 1 / std::lerp(1 / parameters_.alpha_max, 1 / parameters_.alpha_min,
                             (delay_share - eta1) / (1 - eta1));
      calm_rounds_needed_ = parameters_.theta;
    } else if (--calm_rounds_needed_ <= 0) {
      alpha_ = parameters_.alpha_max;
    }
  }

  IllinoisParameters parameters_;
  double alpha_;
  double beta_ = 0.5;
  double calm_rounds_needed_ = 0;
  Duration longest_{};
  Duration total_{};
  int samples_ = 0;
};

}  // namespace

CongestionFactory read_illinois(TableReader& table) {
  IllinoisParameters parameters;
  read_parameter(table, "alpha_min", parameters.alpha_min);
  read_parameter(table, "alpha_max", parameters.alpha_max);
  read_parameter(table, "beta_min", parameters.beta_min, 1);
  read_parameter(table, "beta_max", parameters.beta_max, 1);
  read_parameter(table, "window_threshold", parameters.window_threshold);
  read_parameter(table, "theta", parameters.theta);
  return factory_of<Illinois>(parameters);
}

}  // namespace meander
