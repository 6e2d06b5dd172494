// HighSpeed TCP (RFC 3649), from the formulas of its section 5, of which its table is a rounding.
#include <cmath>

#include "congestion/congestion_control.h"

namespace meander {
namespace {

struct HighSpeedParameters {
  double low_window = 38;
  double high_window = 83'000;
  double high_decrease = 0.1;
};

class HighSpeed final : public CongestionControl {
 public:
  explicit HighSpeed(const HighSpeedParameters& parameters) : parameters_(parameters) {}

  void grow(Window& window, const Ack& ack) override {
    const double size = window.size;
    const double decrease = decrease_at(size);
    const double loss_rate = 0.078 / std::pow(size, 1.2);
    const double increase = size * size * loss_rate * 2 * decrease / (2 - decrease);
    window.grow(ack.delivered, size <= parameters_.low_window ? 1 : std::max(increase, 1.0));
  }

  double reduce(const Window& window, Time /*now*/) override {
    return window.size * (1 - decrease_at(window.size));
  }

 private:
  double decrease_at(double size) const {
    const double along =
        std::log(size / parameters_.low_window) / std::log(parameters_.high_window / parameters_.low_window);
    return std::lerp(0.5, parameters_.high_decrease, std::clamp(along, 0.0, 1.0));
  }

  HighSpeedParameters parameters_;
};

}  // namespace

CongestionFactory read_highspeed(TableReader& table) {
  HighSpeedParameters parameters;
  read_parameter(table, "low_window", parameters.low_window);
  read_parameter(table, "high_window", parameters.high_window);
  read_parameter(table, "high_decrease", parameters.high_decrease, 0.5);
  if (parameters.high_window <= parameters.low_window)
    table.table().fail("high_window must be above low_window");
  return factory_of<HighSpeed>(parameters);
}

}  // namespace meander
