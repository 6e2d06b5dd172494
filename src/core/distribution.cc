#include "core/distribution.h"

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/weibull_distribution.hpp>
#include <cmath>

namespace meander {
namespace {

double standard_normal(RandomStream& stream) { return boost::random::normal_distribution<>{}(stream); }

double pareto_with_mean(double mean, double shape, RandomStream& stream) {
  const double scale = mean * (shape - 1) / shape;
  return scale / std::pow(1 - stream.fraction(), 1 / shape);
}

// netem's tables end at four deviations.
double clip_as_netem(double deviations) { return std::clamp(deviations, -4.0, 4.0); }

// Shape 3, moved to a mean of zero and stretched so that it starts two thirds of a deviation below.
double netem_pareto(RandomStream& stream) { return clip_as_netem(pareto_with_mean(2, 3, stream) - 2); }

double draw_from_table(const std::vector<CdfPoint>& table, bool interpolate, RandomStream& stream) {
  const double share = stream.fraction();
  const auto upper = std::ranges::upper_bound(table, share, {}, &CdfPoint::cumulative);
  if (upper == table.end()) return table.back().value;
  if (!interpolate || upper == table.begin()) return upper->value;
  const CdfPoint& lower = *(upper - 1);
  const double along = (share - lower.cumulative) / (upper->cumulative - lower.cumulative);
  return lower.value + along * (upper->value - lower.value);
}

}  // namespace

double Distribution::draw(RandomStream& stream) const {
  switch (kind) {
    case Kind::constant:
      return first;
    case Kind::uniform:
      return first + stream.fraction() * (second - first);
    case Kind::normal:
      return first + second * standard_normal(stream);
    case Kind::exponential:
      return first * boost::random::exponential_distribution<>{}(stream);
    case Kind::pareto:
      return pareto_with_mean(first, second, stream);
    case Kind::lognormal:
      return first * std::exp(second * standard_normal(stream));
    case Kind::weibull:
      return boost::random::weibull_distribution<>{second, first}(stream);
    case Kind::empirical:
    case Kind::interpolated:
      return draw_from_table(*table, kind == Kind::interpolated, stream);
    case Kind::netem_pareto:
      return first * netem_pareto(stream);
    case Kind::netem_pareto_normal: {
      const double normal_part = clip_as_netem(standard_normal(stream));
      return first * (0.25 * normal_part + 0.75 * netem_pareto(stream));
    }
  }
  return first;
}

Duration clip_to_duration(double nanoseconds) {
  return Duration{std::llround(std::clamp(nanoseconds, 0.0, static_cast<double>(longest_duration.count())))};
}

Duration Distribution::draw_duration(RandomStream& stream) const { return clip_to_duration(draw(stream)); }

Probability Distribution::draw_probability(RandomStream& stream) const {
  return {std::clamp(draw(stream), 0.0, 1.0)};
}

Rate Distribution::draw_rate(RandomStream& stream) const {
  constexpr int attempts = 100;
  double drawn = 0;
  for (int attempt = 0; attempt < attempts && drawn < 1; ++attempt) drawn = draw(stream);
  return {std::llround(std::clamp(drawn, 1.0, static_cast<double>(fastest_rate.bits_per_second)))};
}

}  // namespace meander
