#pragma once

#include <string>

#include "report/report.h"

namespace meander {

// A few lines for a person, each with its line end.
std::string summarize(const Report& report);

// A heading, and a line for each flow.
std::string tabulate_flows(const Report& report);

}  // namespace meander
