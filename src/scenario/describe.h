// What settings resolve to, in words.
#pragma once

#include <string>

#include "path/path_settings.h"

namespace meander {

std::string describe(const OneWaySettings& way);
std::string describe_on_one_line(const PerDirection<OneWaySettings>& ways);
// "from 10.0.0.0/8 to server", for the flows that it selects.
std::string describe_selection(const DelayBoxRule& rule);
// Several lines, each with its line end. Long lists of rules and steps are cut unless `in_full`.
std::string describe(const PathSettings& path, bool in_full = false);

}  // namespace meander
