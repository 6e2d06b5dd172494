#pragma once

#include <string>

#include "core/text/setting.h"

namespace meander {

// For a name like run.pcapng or run.pcapng.gz, the scenario that Meander last recorded in its header.
Setting read_scenario_or_capture(const std::string& path);
// What `flag` was given in the command that wrote such a capture. Nothing for any other file.
std::vector<std::string> recorded_values(const std::string& path, std::string_view flag);

}  // namespace meander
