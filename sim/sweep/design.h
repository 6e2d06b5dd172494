// The points of a sweep: which level each factor has in each of them.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/error.h"

namespace meander::sweep {

inline constexpr std::size_t most_runs = 1'000'000;

struct Factor {
  // As written: a key, or keys that change together with colons between them.
  std::string name;
  std::vector<std::string> keys;
  // As written. An empty one, which only a list can have, leaves the key alone.
  std::vector<std::string> levels;
};

// The place of a level, for each factor.
using Point = std::vector<std::size_t>;

struct Design {
  std::vector<Factor> factors;
  // Without factors, there is one point.
  std::vector<Point> points{{}};
  // How it was built, where that is not plain.
  std::string note;

  const std::string& level(const Point& point, std::size_t factor) const {
    return factors[factor].levels[point[factor]];
  }
  // "KEY=VALUE" for each key.
  std::vector<std::string> assignments(const Point& point) const;
};

// All of these throw a UsageError.

// "KEY=A,B,C", or "KEY:KEY=A:A,B:B". A comma or colon inside brackets or quotes belongs to its level.
Factor parse_factor(std::string_view text);
Design grid_of(const Factor& factor);
// Every point of one with every point of the other.
Design crossed(const Design& outer, const Design& inner);
// A regular two-level fraction with so many points.
Design fraction_of(const std::vector<Factor>& factors, std::uint64_t points);
// A CSV file with keys for its header and a point in each row.
Design read_point_list(const std::filesystem::path& path);

// "5" is 1 to 5; "3,7" and "11-20" are those seeds.
std::vector<std::uint64_t> parse_seeds(std::string_view text);

// Equal for two spellings of one key.
std::string plain_key(std::string_view key);

}  // namespace meander::sweep
