// A claim about a field of the report: "packets.dropped == 2", "flows.video.goodput_bps >= 4Mbit/s".
#pragma once

#include <string>
#include <vector>

#include "core/text/setting.h"

namespace meander {

struct Expectation {
  enum class Comparison : std::uint8_t { equal, unequal, at_most, at_least, below, above };

  std::string origin;
  std::string text;
  // Empty, or "sum", "min", "max", "mean" or "count".
  std::string summary{};
  std::vector<std::string> path{};
  Comparison comparison = Comparison::equal;
  // In the report's units. Without a number, `word` is compared.
  std::optional<double> number{};
  double tolerance = 0;
  std::string word{};
};

// Throws a UsageError if a line cannot be understood.
std::vector<Expectation> read_expectations(const std::vector<Setting>& lines);

// A message, with the value found, for each that the JSON report does not meet.
std::vector<std::string> find_misses(const std::vector<Expectation>& expectations, const std::string& report);

}  // namespace meander
