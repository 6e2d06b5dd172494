// BIC (Xu, Harfoush and Rhee, 2004): a binary search for the window of the last loss, and the same in reverse
// beyond it, with Linux's constants and in its whole segments.
#include <cmath>

#include "congestion/congestion_control.h"

namespace meander {
namespace {

struct BicParameters {
  double beta = 0.8;
  double low_window = 14;
  double max_increment = 16;
  double min_increment = 0.2;
};

class Bic final : public CongestionControl {
 public:
  explicit Bic(const BicParameters& parameters) : parameters_(parameters) {}

  void grow(Window& window, const Ack& ack) override {
    // Linux makes up for delayed acknowledgements, though it also counts each segment that they cover. Its
    // running mean of their size is kept in sixteenths and fed back rounded down, so as soon as their sizes
    // vary at all, as real ones do, it settles above the true mean by the mean error of that rounding.
    constexpr double rounding_error = 15.0 / 32;
    segments_per_ack_ += (ack.delivered - segments_per_ack_) / 16;
    const double increment = increment_at(std::floor(window.size)) * (segments_per_ack_ + rounding_error);
    window.grow(ack.delivered, window.size <= parameters_.low_window ? 1 : increment);
  }

  double reduce(const Window& window, Time /*now*/) override {
    const double size = std::floor(window.size);
    last_maximum_ = size < last_maximum_ ? std::floor(size * (1 + parameters_.beta) / 2) : size;
    return window.size * (window.size <= parameters_.low_window ? 0.5 : parameters_.beta);
  }

  void restart() override { last_maximum_ = 0; }

 private:
  double increment_at(double size) const {
    // Each round covers a quarter of the distance that is left.
    constexpr double parts = 4;
    const double distance = std::abs(last_maximum_ - size);
    if (distance < (size < last_maximum_ ? 2 * parts : parts)) return parameters_.min_increment;
    return std::min(distance / (size < last_maximum_ ? parts : parts - 1), parameters_.max_increment);
  }

  BicParameters parameters_;
  double last_maximum_ = 0;
  double segments_per_ack_ = 2;
};

}  // namespace

CongestionFactory read_bic(TableReader& table) {
  BicParameters parameters;
  read_parameter(table, "beta", parameters.beta, 1);
  read_parameter(table, "low_window", parameters.low_window);
  read_parameter(table, "max_increment", parameters.max_increment);
  read_parameter(table, "min_increment", parameters.min_increment);
  return factory_of<Bic>(parameters);
}

}  // namespace meander
