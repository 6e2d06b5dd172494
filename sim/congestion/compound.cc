// Compound TCP (Tan, Song, Zhang and Sridharan, 2006): Reno's window, plus one that grows fast while fewer
// than gamma segments are queued, and gives way when more are.
#include <cmath>

#include "congestion/congestion_control.h"

namespace meander {
namespace {

struct CompoundParameters {
  double alpha = 0.125;
  double k = 0.75;
  double gamma = 30;
  double low_window = 41;
};

class Compound final : public CongestionControl {
 public:
  explicit Compound(const CompoundParameters& parameters) : parameters_(parameters) {}

  void observe(Window& /*window*/, const Ack& ack) override { has_estimate_ = delay_.observe(ack); }

  void grow(Window& window, const Ack& ack) override {
    window.grow(ack.delivered, 1);
    if (!has_estimate_ || window.in_slow_start() || window.size < parameters_.low_window) return;
    const double queued = delay_.queued(window, ack);
    const double change = queued < parameters_.gamma
                              ? std::max(parameters_.alpha * std::pow(window.size, parameters_.k) - 1, 0.0)
                              : -std::min(queued, delay_window_);
    delay_window_ += change;
    window.size = std::max(window.size + change, 2.0);
    window.threshold = std::min(window.threshold, window.size);
  }

  double reduce(const Window& window, Time /*now*/) override {
    delay_window_ /= 2;
    return window.size / 2;
  }

  void restart() override { delay_window_ = 0; }

 private:
  CompoundParameters parameters_;
  RoundDelay delay_;
  bool has_estimate_ = false;
  // The part of the window that is not Reno's.
  double delay_window_ = 0;
};

}  // namespace

CongestionFactory read_compound(TableReader& table) {
  CompoundParameters parameters;
  read_parameter(table, "alpha", parameters.alpha);
  read_parameter(table, "k", parameters.k, 1);
  read_parameter(table, "gamma", parameters.gamma);
  read_parameter(table, "low_window", parameters.low_window);
  return factory_of<Compound>(parameters);
}

}  // namespace meander
