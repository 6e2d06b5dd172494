#pragma once

#include <string>

#include "report/report.h"

namespace meander {

// A few lines for a person, each with its line end.
std::string summarize(const Report& report);

}  // namespace meander
