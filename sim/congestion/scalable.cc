// Scalable TCP (Kelly, 2003): a fixed share more for each segment, but never less than Reno, and a fixed
// share less for a loss.
#include "congestion/congestion_control.h"

namespace meander {
namespace {

struct ScalableParameters {
  double increase = 0.01;
  double decrease = 0.125;
};

class Scalable final : public CongestionControl {
 public:
  explicit Scalable(const ScalableParameters& parameters) : parameters_(parameters) {}

  void grow(Window& window, const Ack& ack) override {
    window.grow(ack.delivered, std::max(parameters_.increase * window.size, 1.0));
  }
  double reduce(const Window& window, Time /*now*/) override {
    return window.size * (1 - parameters_.decrease);
  }

 private:
  ScalableParameters parameters_;
};

}  // namespace

CongestionFactory read_scalable(TableReader& table) {
  ScalableParameters parameters;
  read_parameter(table, "increase", parameters.increase, 1);
  read_parameter(table, "decrease", parameters.decrease, 1);
  return factory_of<Scalable>(parameters);
}

}  // namespace meander
