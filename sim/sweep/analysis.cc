#include "sweep/analysis.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

namespace meander::sweep {
namespace {

// Exact where all are the same, as they are in a run without randomness.
double mean_of(const std::vector<double>& values) {
  double offsets = 0;
  for (const double value : values) offsets += value - values.front();
  return values.front() + offsets / static_cast<double>(values.size());
}

std::optional<double> value_at(const Sweep& sweep, std::size_t point, std::size_t seed,
                               std::string_view measure) {
  return sweep.outcomes[seed * sweep.design.points.size() + point].measure(measure);
}

std::map<std::size_t, double> level_shares(const Design& design, std::size_t factor,
                                           const std::vector<std::size_t>& points) {
  std::map<std::size_t, double> shares;
  for (const std::size_t point : points) ++shares[design.points[point][factor]];
  for (auto& [level, share] : shares) share /= static_cast<double>(points.size());
  return shares;
}

Contrast contrast_of(const Design& design, std::size_t factor, std::size_t level,
                     const std::vector<std::vector<std::size_t>>& points_by_level) {
  std::vector<std::size_t> all = points_by_level.front();
  all.insert(all.end(), points_by_level[level].begin(), points_by_level[level].end());
  std::map<Point, std::vector<std::size_t>> alike;
  for (const std::size_t point : all) {
    Point others = design.points[point];
    others[factor] = 0;
    alike[others].push_back(point);
  }
  Contrast contrast{factor, level, {}};
  for (auto& [others, points] : alike) {
    if (points.size() == 2) contrast.groups.push_back(std::move(points));
  }
  if (!contrast.groups.empty()) return contrast;
  contrast.groups = {all};
  for (std::size_t other = 0; other < design.factors.size(); ++other) {
    if (other != factor && level_shares(design, other, points_by_level.front()) !=
                               level_shares(design, other, points_by_level[level]))
      contrast.is_confounded = true;
  }
  return contrast;
}

std::optional<double> difference_in(const Sweep& sweep, const std::vector<std::size_t>& group,
                                    std::size_t factor, std::size_t seed, std::string_view measure) {
  std::vector<double> before;
  std::vector<double> after;
  for (const std::size_t point : group) {
    const std::optional<double> value = value_at(sweep, point, seed, measure);
    if (!value) return std::nullopt;
    (sweep.design.points[point][factor] == 0 ? before : after).push_back(*value);
  }
  return mean_of(after) - mean_of(before);
}

}  // namespace

Estimate estimate_from(const std::vector<double>& values) {
  Estimate estimate{.count = values.size()};
  if (values.empty()) return estimate;
  estimate.mean = mean_of(values);
  if (values.size() == 1) return estimate;
  double squares = 0;
  for (const double value : values) squares += (value - estimate.mean) * (value - estimate.mean);
  const auto count = static_cast<double>(values.size());
  estimate.margin =
      quantile(boost::math::students_t(count - 1), 0.975) * std::sqrt(squares / (count - 1) / count);
  return estimate;
}

Estimate mean_at(const Sweep& sweep, std::size_t point, std::string_view measure) {
  std::vector<double> values;
  for (std::size_t seed = 0; seed < sweep.seeds.size(); ++seed) {
    if (const auto value = value_at(sweep, point, seed, measure)) values.push_back(*value);
  }
  return estimate_from(values);
}

std::vector<Contrast> contrasts_of(const Design& design) {
  std::vector<Contrast> contrasts;
  for (std::size_t factor = 0; factor < design.factors.size(); ++factor) {
    std::vector<std::vector<std::size_t>> points_by_level(design.factors[factor].levels.size());
    for (std::size_t point = 0; point < design.points.size(); ++point)
      points_by_level[design.points[point][factor]].push_back(point);
    for (std::size_t level = 1; level < points_by_level.size(); ++level)
      contrasts.push_back(contrast_of(design, factor, level, points_by_level));
  }
  return contrasts;
}

Estimate effect_of(const Sweep& sweep, const Contrast& contrast, std::string_view measure) {
  std::vector<double> effects;
  for (std::size_t seed = 0; seed < sweep.seeds.size(); ++seed) {
    std::vector<double> differences;
    for (const std::vector<std::size_t>& group : contrast.groups) {
      if (const auto difference = difference_in(sweep, group, contrast.factor, seed, measure))
        differences.push_back(*difference);
    }
    if (!differences.empty()) effects.push_back(mean_of(differences));
  }
  return estimate_from(effects);
}

}  // namespace meander::sweep
