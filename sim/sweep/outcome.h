// How one run ended, and the numbers in its report.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace meander::sweep {

using Measures = std::map<std::string, double, std::less<>>;

struct Outcome {
  // From 1.
  std::uint64_t run = 0;
  std::uint64_t seed = 0;
  int status = 0;
  std::string error{};
  std::vector<std::string> warnings{};
  // Empty if it failed.
  Measures measures{};
  // The measures of single rows that were looked for.
  std::vector<std::string> details{};

  bool has_failed() const { return measures.empty(); }
  // A reason for drops that a report does not list has dropped nothing.
  std::optional<double> measure(std::string_view name) const;
};

// Whether it names a row of one of the report's lists: "flows[premium].goodput_bps".
inline bool is_detail(std::string_view measure) { return measure.find('[') != std::string_view::npos; }

// Every number outside the lists, totals over the flows, and those of `details` that are there. Throws a
// RunError if `report` is not one.
Measures measures_in(std::string_view report, const std::vector<std::string>& details);

// One line of JSON, which keeps every number exactly.
std::string to_line(const Outcome& outcome);
// None for a line that is cut short or damaged.
std::optional<Outcome> outcome_in(std::string_view line);

}  // namespace meander::sweep
