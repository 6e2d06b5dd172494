// Regular fractions of a two-level factorial. With 2^m points, m factors take every combination, and each
// further one is the product of some of those, written here as a set of bits. The resolution is the fewest
// factors whose product is constant.
#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "sweep/design.h"

namespace meander::sweep {
namespace {

using Column = std::uint32_t;

constexpr std::uint64_t most_points = 4096;

// Takes each next column that is no product of fewer than `resolution - 1` earlier ones, as a lexicographic
// code does. Returns fewer than `count` if it runs out.
std::vector<Column> columns_for(std::size_t count, Column points, int resolution) {
  std::vector<Column> columns;
  for (Column bit = 1; bit < points; bit *= 2) columns.push_back(bit);
  std::vector<int> fewest_factors(points);
  for (Column column = 0; column < points; ++column) fewest_factors[column] = std::popcount(column);
  for (Column next = 1; next < points && columns.size() < count; ++next) {
    if (fewest_factors[next] < resolution - 1) continue;
    columns.push_back(next);
    for (Column column = 0; column < points; ++column)
      fewest_factors[column] = std::min(fewest_factors[column], fewest_factors[column ^ next] + 1);
  }
  return columns;
}

std::string describe(const std::vector<Factor>& factors, const std::vector<Column>& columns, std::size_t base,
                     int resolution) {
  std::string text = fmt::format(
      "  A 2^({}-{}) fraction of resolution {}: main effects are {}\n", factors.size(), factors.size() - base,
      resolution,
      resolution == 3 ? "mixed with interactions of two factors" : "clear of interactions of two factors");
  for (std::size_t factor = base; factor < factors.size(); ++factor) {
    std::vector<std::string_view> parts;
    for (std::size_t bit = 0; bit < base; ++bit) {
      if ((columns[factor] >> bit & 1U) != 0) parts.emplace_back(factors[bit].name);
    }
    text += fmt::format("    {} = {}\n", factors[factor].name, fmt::join(parts, " * "));
  }
  return text;
}

}  // namespace

Design fraction_of(const std::vector<Factor>& factors, std::uint64_t points) {
  for (const Factor& factor : factors) {
    if (factor.levels.size() != 2)
      throw UsageError(
          fmt::format("each factor needs two levels, and {} has {}", factor.name, factor.levels.size()));
  }
  if (factors.empty()) throw UsageError("it takes a part of the grid of --vary, and there is none");
  const std::uint64_t least = std::bit_ceil(factors.size() + 1);
  const std::uint64_t most =
      std::min(std::uint64_t{1} << std::min<std::size_t>(factors.size(), 63), most_points);
  if (!std::has_single_bit(points) || points < least || points > most)
    throw UsageError(
        fmt::format("for these factors, the points must be a power of two from {} to {}", least, most));

  const auto base = static_cast<std::size_t>(std::countr_zero(points));
  int resolution = static_cast<int>(base) + 2;
  std::vector<Column> columns;
  while (columns.size() < factors.size())
    columns = columns_for(factors.size(), static_cast<Column>(points), --resolution);

  Design design{factors, {}, base < factors.size() ? describe(factors, columns, base, resolution) : ""};
  for (Column high = 0; high < points; ++high) {
    Point& point = design.points.emplace_back();
    // With the levels as -1 and +1, a product is +1 if an even number of its terms are low.
    for (const Column column : columns) point.push_back(std::popcount(column & ~high) % 2 == 0 ? 1 : 0);
  }
  return design;
}

}  // namespace meander::sweep
