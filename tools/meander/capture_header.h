#pragma once

#include <string>

#include "core/text/setting.h"

namespace meander {

// For a name like run.pcapng or run.pcapng.gz, the scenario that Meander last recorded in its header.
Setting read_scenario_or_capture(const std::string& path);

}  // namespace meander
