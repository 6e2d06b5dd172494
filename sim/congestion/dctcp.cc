// DCTCP (RFC 8257): backs off in proportion to the share of its segments that are marked. A loss halves the
// window.
#include <utility>

#include "congestion/congestion_control.h"

namespace meander {
namespace {

class Dctcp final : public CongestionControl {
 public:
  explicit Dctcp(double gain) : gain_(gain) {}

  void observe(Window& /*window*/, const Ack& ack) override {
    is_mark_ = ack.echoes_congestion && ack.lost == 0;
    delivered_ += ack.delivered;
    if (ack.echoes_congestion) marked_ += ack.delivered;
    if (!ack.begins_round || delivered_ == 0) return;
    alpha_ += gain_ * (marked_ / delivered_ - alpha_);
    delivered_ = marked_ = 0;
  }

  double reduce(const Window& window, Time /*now*/) override {
    return window.size * (1 - (std::exchange(is_mark_, false) ? alpha_ : 1) / 2);
  }

 private:
  double gain_;
  double alpha_ = 1;
  double delivered_ = 0;
  double marked_ = 0;
  bool is_mark_ = false;
};

}  // namespace

CongestionFactory read_dctcp(TableReader& table) {
  double gain = 1.0 / 16;  // RFC 8257, 4.2.
  read_parameter(table, "g", gain, 1);
  return factory_of<Dctcp>(gain);
}

}  // namespace meander
