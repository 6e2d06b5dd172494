#pragma once

#include "core/text/setting.h"

namespace meander {

// For meander check: what a scenario with [meso] resolves to, under --set and --seed. Prints its warnings.
std::string describe_meso_scenario(Setting root, const std::vector<std::string>& assignments,
                                   const std::optional<std::string>& seed);

}  // namespace meander
