// Veno (Fu and Liew, 2003): with fewer than beta segments queued, a loss is taken as random and costs a
// fifth. With more, the window grows at half of Reno's pace and a loss halves it.
#include "congestion/congestion_control.h"

namespace meander {
namespace {

class Veno final : public CongestionControl {
 public:
  explicit Veno(double beta) : beta_(beta) {}

  void grow(Window& window, const Ack& ack) override {
    if (ack.rtt > Duration::zero())
      congested_ = window.size * (1 - to_seconds(ack.min_rtt) / to_seconds(*ack.rtt)) >= beta_;
    window.grow(ack.delivered, congested_ ? 0.5 : 1);
  }

  double reduce(const Window& window, Time /*now*/) override {
    return window.size * (congested_ ? 0.5 : 0.8);
  }

 private:
  double beta_;
  bool congested_ = false;
};

}  // namespace

CongestionFactory read_veno(TableReader& table) {
  double beta = 3;
  read_parameter(table, "beta", beta);
  return factory_of<Veno>(beta);
}

}  // namespace meander
