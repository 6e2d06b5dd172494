// Runs a configuration from its first step to its last.
#pragma once

#include <functional>

#include "meso/csv_files.h"
#include "report/report.h"

namespace meander::meso {

struct Results {
  Report report;
  // For a person.
  std::string summary;
  Warnings warnings;
};

// Is told the share of the run that is done, and the data packets so far.
using Progress = std::function<void(double, std::uint64_t)>;

// `files` may be null.
Results simulate(const Configuration& configuration, CsvFiles* files, const Progress& progress);

}  // namespace meander::meso
