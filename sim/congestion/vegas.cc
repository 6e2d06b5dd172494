// Vegas (Brakmo and Peterson, 1995): once a round trip, moves the window by one segment to keep between alpha
// and beta of them in queues.
#include "congestion/congestion_control.h"

namespace meander {
namespace {

struct VegasParameters {
  double alpha = 2;
  double beta = 4;
  double gamma = 1;
};

class Vegas final : public CongestionControl {
 public:
  explicit Vegas(const VegasParameters& parameters) : parameters_(parameters) {}

  void observe(Window& /*window*/, const Ack& ack) override { has_estimate_ = delay_.observe(ack); }

  void grow(Window& window, const Ack& ack) override {
    if (!has_estimate_) {
      // A window too small to measure grows as Reno's.
      window.grow(ack.delivered, ack.begins_round ? 1 : 0);
      return;
    }
    const double queued = delay_.queued(window, ack);
    if (window.in_slow_start() && queued <= parameters_.gamma) {
      window.slow_start(ack.delivered);
      return;
    }
    if (window.in_slow_start()) {
      window.size = std::min(window.size, window.size - queued + 1);
    } else if (queued > parameters_.beta) {
      window.size -= 1;
    } else if (queued < parameters_.alpha) {
      window.size += 1;
    }
    window.threshold = window.size = std::max(window.size, 2.0);
  }

 private:
  VegasParameters parameters_;
  RoundDelay delay_;
  bool has_estimate_ = false;
};

}  // namespace

CongestionFactory read_vegas(TableReader& table) {
  VegasParameters parameters;
  read_parameter(table, "alpha", parameters.alpha);
  read_parameter(table, "beta", parameters.beta);
  read_parameter(table, "gamma", parameters.gamma);
  if (parameters.beta < parameters.alpha) table.table().fail("beta must be at least alpha");
  return factory_of<Vegas>(parameters);
}

}  // namespace meander
