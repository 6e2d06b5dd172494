// Westwood+ (Grieco and Mascolo, 2004): after a loss, keeps the window that the measured rate fills without a
// queue. It samples that rate once a round trip; the original samples it at every acknowledgement.
#include "congestion/congestion_control.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

class Westwood final : public CongestionControl {
 public:
  explicit Westwood(bool plus) : plus_(plus) {}

  void observe(Window& /*window*/, const Ack& ack) override {
    min_rtt_ = ack.min_rtt;
    if (!sample_start_) sample_start_ = ack.now;
    const Duration elapsed = ack.now - *sample_start_;
    if (elapsed > (plus_ ? std::max<Duration>(ack.rtt.value_or(ack.smoothed_rtt), 50ms) : Duration::zero())) {
      const double sample = delivered_ / to_seconds(elapsed);
      // Two low-pass stages, as in Linux.
      rough_rate_ = rate_ == 0 ? sample : (7 * rough_rate_ + sample) / 8;
      rate_ = rate_ == 0 ? sample : (7 * rate_ + rough_rate_) / 8;
      delivered_ = 0;
      sample_start_ = ack.now;
    }
    delivered_ += ack.delivered;
  }

  double reduce(const Window& window, Time /*now*/) override {
    return rate_ == 0 ? window.size / 2 : rate_ * to_seconds(min_rtt_);
  }

 private:
  bool plus_;
  std::optional<Time> sample_start_;
  double delivered_ = 0;
  double rough_rate_ = 0;
  double rate_ = 0;
  Duration min_rtt_{};
};

}  // namespace

CongestionFactory read_westwood(TableReader& table) {
  return factory_of<Westwood>(table.optional("plus", parse_switch).value_or(true));
}

}  // namespace meander
