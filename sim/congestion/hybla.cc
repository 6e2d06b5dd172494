// Hybla (Caini and Firrincieli, 2004): grows in time as Reno would over a short reference round trip. Like
// Linux's, it grows for each acknowledgement, so delayed ones halve its pace.
#include <cmath>

#include "congestion/congestion_control.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

class Hybla final : public CongestionControl {
 public:
  explicit Hybla(Duration reference_rtt) : reference_rtt_(reference_rtt) {}

  void grow(Window& window, const Ack& ack) override {
    constexpr double largest_exponent = 16;
    const double rho = std::max(to_seconds(ack.min_rtt) / to_seconds(reference_rtt_), 1.0);
    if (window.in_slow_start()) {
      window.slow_start(std::exp2(std::min(rho, largest_exponent)) - 1);
    } else {
      window.size += rho * rho / window.size;
    }
  }

 private:
  Duration reference_rtt_;
};

}  // namespace

CongestionFactory read_hybla(TableReader& table) {
  return factory_of<Hybla>(
      table.optional("reference_rtt", parse_positive_duration).value_or(std::chrono::milliseconds{25}));
}

}  // namespace meander
