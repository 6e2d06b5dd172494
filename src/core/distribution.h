#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/random.h"
#include "core/time.h"
#include "core/units.h"

namespace meander {

// One row of a cumulative distribution.
struct CdfPoint {
  double value = 0;
  double cumulative = 0;
};

// A random variable in a quantity's base unit: nanoseconds, bits per second, bytes or a fraction.
// The parameters are taken as valid; the scenario layer checks them.
struct Distribution {
  enum class Kind : std::uint8_t {
    constant,      // first
    uniform,       // from first to second
    normal,        // mean, standard deviation
    exponential,   // mean
    pareto,        // mean, shape
    lognormal,     // median, sigma
    weibull,       // scale, shape
    empirical,     // the values of `table`
    interpolated,  // `table`, joined by straight lines
    // netem's heavy-tailed shapes, centred on zero, with the nominal standard deviation `first`.
    netem_pareto,
    netem_pareto_normal,
  };

  Kind kind = Kind::constant;
  double first = 0;
  double second = 0;
  std::shared_ptr<const std::vector<CdfPoint>> table{};
  // How it is shown to the user.
  std::string text{};
  // Where `table` was read from.
  std::string file{};

  friend bool operator==(const Distribution&, const Distribution&) = default;

  double draw(RandomStream& stream) const;

  // A draw may lie outside what the quantity allows. Times and probabilities are then clipped; a rate is
  // drawn again, because one clipped to nothing would stall its flow for good.
  Duration draw_duration(RandomStream& stream) const;
  Probability draw_probability(RandomStream& stream) const;
  Rate draw_rate(RandomStream& stream) const;
};

// Rounds to a duration between zero and the longest.
Duration clip_to_duration(double nanoseconds);

}  // namespace meander
