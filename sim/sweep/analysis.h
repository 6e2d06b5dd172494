// Means over seeds, and the main effects of factors, each with its 95% confidence interval.
#pragma once

#include <limits>

#include "sweep/design.h"
#include "sweep/outcome.h"

namespace meander::sweep {

// Runs go through every point with the first seed, then with the next, so adding seeds renumbers none.
struct Sweep {
  Design design;
  std::vector<std::uint64_t> seeds;
  // By run, from 0.
  std::vector<Outcome> outcomes;

  std::size_t runs() const { return design.points.size() * seeds.size(); }
  const Point& point_of(std::size_t run) const { return design.points[run % design.points.size()]; }
  std::uint64_t seed_of(std::size_t run) const { return seeds[run / design.points.size()]; }
};

// What too few values cannot tell is not a number.
struct Estimate {
  std::uint64_t count = 0;
  double mean = std::numeric_limits<double>::quiet_NaN();
  double margin = std::numeric_limits<double>::quiet_NaN();

  double low() const { return mean - margin; }
  double high() const { return mean + margin; }
};

// By Student's t.
Estimate estimate_from(const std::vector<double>& values);
Estimate mean_at(const Sweep& sweep, std::size_t point, std::string_view measure);

// A factor's change from its first level to another.
struct Contrast {
  std::size_t factor = 0;
  std::size_t level = 0;
  // The points at either level, grouped so that nothing else differs within a group. Where the design has no
  // such pairs, as in a fraction, they are one group.
  std::vector<std::vector<std::size_t>> groups;
  // Another factor's levels are not spread alike over the two, so its effect is mixed in.
  bool is_confounded = false;
};

std::vector<Contrast> contrasts_of(const Design& design);

// Points share their seeds, so the effect is worked out for each seed, and the interval is over those. A
// group with a failed run is left out for that seed, where it would tilt the comparison.
Estimate effect_of(const Sweep& sweep, const Contrast& contrast, std::string_view measure);

}  // namespace meander::sweep
