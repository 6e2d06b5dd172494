// CUBIC (RFC 9438), with HyStart (Ha and Rhee, 2011) to leave slow start before the first loss.
#include <cmath>

#include "congestion/congestion_control.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

struct CubicParameters {
  double c = 0.4;     // RFC 9438, 5.1.
  double beta = 0.7;  // RFC 9438, 4.6.
  bool fast_convergence = true;
  bool hystart = true;
};

// Slow start has filled the path when a round's acknowledgements come as one train for half a round trip, or
// when its first eight all show a longer delay.
class HyStart {
 public:
  bool has_filled_path(const Ack& ack) {
    if (ack.begins_round) *this = {ack.now};
    if (ack.now - train_end_ <= 2ms) train_end_ = ack.now;
    if (ack.rtt) {
      least_ = std::min(least_, *ack.rtt);
      ++samples_;
    }
    const bool delay_rose =
        samples_ >= 8 && least_ > ack.min_rtt + std::clamp<Duration>(ack.min_rtt / 8, 4ms, 16ms);
    return delay_rose || train_end_ - round_start_ > ack.min_rtt / 2;
  }

  HyStart(Time round_start = {}) : round_start_(round_start), train_end_(round_start) {}

 private:
  Time round_start_;
  Time train_end_;
  Duration least_ = Duration::max();
  int samples_ = 0;
};

class Cubic final : public CongestionControl {
 public:
  explicit Cubic(const CubicParameters& parameters) : parameters_(parameters) {}

  void observe(Window& window, const Ack& ack) override {
    constexpr double hystart_window = 16;
    if (parameters_.hystart && window.in_slow_start() && hystart_.has_filled_path(ack) &&
        window.size >= hystart_window) {
      window.threshold = window.size;
    }
  }

  void grow(Window& window, const Ack& ack) override {
    const double acked = window.slow_start(ack.delivered);
    if (acked <= 0) return;
    // In whole segments, as in Linux: a window that is a fraction short of the plateau has reached it, and
    // does not yield at the next loss.
    const double whole = std::floor(window.size);
    if (!epoch_) {
      epoch_ = ack.now;
      plateau_ = std::max(plateau_, whole);
      time_to_plateau_ = std::cbrt((plateau_ - whole) / parameters_.c);
      reno_estimate_ = window.size;
    }
    const double from_plateau = to_seconds(ack.now - *epoch_ + ack.min_rtt) - time_to_plateau_;
    const double cubic = plateau_ + std::trunc(parameters_.c * from_plateau * from_plateau * from_plateau);
    // RFC 9438, 4.3: never slower than Reno would be with the same losses.
    const double reno_gain =
        reno_estimate_ >= before_reduction_ ? 1 : 3 * (1 - parameters_.beta) / (1 + parameters_.beta);
    reno_estimate_ += reno_gain * acked / window.size;
    const double target = std::clamp(cubic, whole, 1.5 * whole);
    window.size = std::max(window.size + acked * (target - whole) / whole, reno_estimate_);
  }

  double reduce(const Window& window, Time /*now*/) override {
    const bool is_yielding = parameters_.fast_convergence && std::floor(window.size) < plateau_;
    plateau_ = std::floor(is_yielding ? std::floor(window.size) * (1 + parameters_.beta) / 2 : window.size);
    before_reduction_ = window.size;
    epoch_.reset();
    return std::floor(std::floor(window.size) * parameters_.beta);
  }

  void restart() override { plateau_ = 0; }

  void resume_after_idle(Duration idle) override {
    if (epoch_) *epoch_ += idle;
  }

 private:
  CubicParameters parameters_;
  HyStart hystart_;
  std::optional<Time> epoch_;
  double plateau_ = 0;
  double time_to_plateau_ = 0;
  double reno_estimate_ = 0;
  double before_reduction_ = 0;
};

}  // namespace

CongestionFactory read_cubic(TableReader& table) {
  CubicParameters parameters;
  read_parameter(table, "c", parameters.c);
  read_parameter(table, "beta", parameters.beta, 1);
  table.read("fast_convergence", parameters.fast_convergence, parse_switch);
  table.read("hystart", parameters.hystart, parse_switch);
  return factory_of<Cubic>(parameters);
}

}  // namespace meander
