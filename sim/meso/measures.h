// The measures of Tables 3-4 and 3-5, under the names that the CSV files and the report share.
#pragma once

#include <span>

#include "meso/parameters.h"
#include "meso/sample.h"

namespace meander::meso {

// Not a number where there is nothing to divide by.
double ratio(auto part, auto whole) {
  return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole)
                   : std::numeric_limits<double>::quiet_NaN();
}

struct Measure {
  std::string_view name;
  double (*of)(const ClassSample&, const Parameters&);
  // Whether the report has its series.
  bool is_main = false;
};

// Of one interval.
std::span<const Measure> interval_measures();
// Of a sum of intervals (3.3.2).
std::span<const Measure> summary_measures();

}  // namespace meander::meso
