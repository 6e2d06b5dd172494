// BBR, version 1 (draft-cardwell-iccrg-bbr-congestion-control-00): paces at the bottleneck's measured rate,
// probing in turn for more of it and for the least round trip, and keeps at most twice their product in
// flight.
#include <array>

#include "congestion/congestion_control.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

constexpr double startup_gain = 2.885;  // 2 / ln 2.
constexpr std::array gain_cycle{1.25, 0.75, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0};
constexpr double smallest_window = 4;
// Three send quanta of two segments, for delayed acknowledgements (4.2.3.2).
constexpr double allowance = 6;

struct BbrParameters {
  double window_gain = 2;
  Duration probe_rtt_interval = 10s;
};

class Bbr final : public CongestionControl {
 public:
  Bbr(const BbrParameters& parameters, Identity identity) : parameters_(parameters), random_(identity) {}

  void observe(Window& window, const Ack& ack) override {
    measure_rate(ack);
    if (mode_ == Mode::startup && ack.begins_round && !ack.application_limited) check_whether_full();
    if (mode_ == Mode::drain && ack.in_flight <= target(1)) probe_rate(ack.now);
    if (mode_ == Mode::probe_rate) advance_cycle(ack);
    measure_rtt(window, ack);
    const double wanted = pacing_gain() * rate();
    if (pacing_ == 0) pacing_ = startup_gain * window.size / std::max(to_seconds(ack.smoothed_rtt), 1e-3);
    if (wanted > 0 && (is_full_ || wanted > pacing_)) pacing_ = wanted;
    set_window(window, ack);
  }

  void grow(Window& /*window*/, const Ack& /*ack*/) override {}

  double reduce(const Window& window, Time /*now*/) override {
    remember(window);
    return window.threshold;
  }

  std::optional<double> pacing_rate() const override { return pacing_; }

 private:
  enum class Mode : std::uint8_t { startup, drain, probe_rate, probe_rtt };

  double rate() const { return std::ranges::max(rate_by_round_); }
  double target(double gain) const {
    return gain * rate() * to_seconds(least_rtt_.value_or(Duration{})) + allowance;
  }
  void remember(const Window& window) {
    saved_window_ =
        recovering_ || mode_ == Mode::probe_rtt ? std::max(saved_window_, window.size) : window.size;
  }

  double pacing_gain() const {
    if (mode_ == Mode::probe_rate) return gain_cycle[phase_];
    return mode_ == Mode::startup ? startup_gain : mode_ == Mode::drain ? 1 / startup_gain : 1;
  }

  void measure_rate(const Ack& ack) {
    if (ack.delivery_rate <= 0 ||
        ((ack.application_limited || mode_ == Mode::probe_rtt) && ack.delivery_rate < rate()))
      return;
    if (ack.begins_round) rate_by_round_[++round_ % rate_by_round_.size()] = 0;
    double& best = rate_by_round_[round_ % rate_by_round_.size()];
    best = std::max(best, ack.delivery_rate);
  }

  void check_whether_full() {
    if (rate() >= 1.25 * full_rate_) {
      full_rate_ = rate();
      rounds_without_growth_ = 0;
    } else if (++rounds_without_growth_ == 3) {
      is_full_ = true;
      mode_ = Mode::drain;
    }
  }

  // Starts at any phase but the one that drains.
  void probe_rate(Time now) {
    mode_ = Mode::probe_rate;
    phase_ = (2 + random_.below(gain_cycle.size() - 1)) % gain_cycle.size();
    phase_start_ = now;
  }

  void advance_cycle(const Ack& ack) {
    const double gain = gain_cycle[phase_];
    const double was_in_flight = ack.in_flight + ack.delivered;
    const bool has_lasted = ack.now - phase_start_ > least_rtt_;
    const bool ends = gain > 1 ? has_lasted && (ack.lost > 0 || was_in_flight >= target(gain))
                               : has_lasted || (gain < 1 && was_in_flight <= target(1));
    if (!ends) return;
    phase_ = (phase_ + 1) % gain_cycle.size();
    phase_start_ = ack.now;
  }

  void measure_rtt(Window& window, const Ack& ack) {
    const bool is_stale = least_rtt_ && ack.now - rtt_measured_ > parameters_.probe_rtt_interval;
    if (ack.rtt && (!least_rtt_ || ack.rtt < least_rtt_ || is_stale)) {
      least_rtt_ = ack.rtt;
      rtt_measured_ = ack.now;
    }
    if (is_stale && mode_ != Mode::probe_rtt) {
      remember(window);
      mode_ = Mode::probe_rtt;
      probe_ends_ = never;
    }
    if (mode_ != Mode::probe_rtt) return;
    if (probe_ends_ == never && ack.in_flight <= smallest_window)
      probe_ends_ = ack.now + std::max<Duration>(200ms, *least_rtt_);
    if (ack.now <= probe_ends_) return;
    rtt_measured_ = ack.now;
    window.size = std::max(window.size, saved_window_);
    is_full_ ? probe_rate(ack.now) : static_cast<void>(mode_ = Mode::startup);
  }

  // 4.2.3.4: the first round of a recovery sends only as much as is delivered.
  void set_window(Window& window, const Ack& ack) {
    if (ack.in_recovery && !recovering_) {
      window.size = 0;
      conserve_until_ = ack.now + ack.smoothed_rtt;
    }
    if (!ack.in_recovery && recovering_) window.size = std::max(window.size, saved_window_);
    recovering_ = ack.in_recovery;
    window.size -= ack.lost;
    const double wanted = target(is_full_ && mode_ != Mode::drain ? parameters_.window_gain : startup_gain);
    if (recovering_ && ack.now < conserve_until_) {
      window.size = std::max(window.size, ack.in_flight + ack.delivered);
    } else if (is_full_) {
      window.size = std::min(window.size + ack.delivered, wanted);
    } else if (window.size < wanted || round_ < 2) {
      window.size += ack.delivered;
    }
    window.size = mode_ == Mode::probe_rtt ? smallest_window : std::max(window.size, smallest_window);
  }

  BbrParameters parameters_;
  RandomStream random_;
  Mode mode_ = Mode::startup;
  std::array<double, 10> rate_by_round_{};
  std::size_t round_ = 0;
  double full_rate_ = 0;
  int rounds_without_growth_ = 0;
  bool is_full_ = false;
  std::optional<Duration> least_rtt_;
  Time rtt_measured_;
  Time probe_ends_ = never;
  std::size_t phase_ = 0;
  Time phase_start_;
  double pacing_ = 0;
  double saved_window_ = 0;
  bool recovering_ = false;
  Time conserve_until_;
};

}  // namespace

CongestionFactory read_bbr(TableReader& table) {
  BbrParameters parameters;
  read_parameter(table, "window_gain", parameters.window_gain);
  table.read("probe_rtt_interval", parameters.probe_rtt_interval, parse_positive_duration);
  return [parameters](Identity identity) { return std::make_unique<Bbr>(parameters, identity); };
}

}  // namespace meander
