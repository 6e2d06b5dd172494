#pragma once

#include <string>

#include "core/text/setting.h"

namespace meander {

// TOML that reads back as the same settings.
std::string to_toml(const Setting& root);

// A scenario file that repeats a run of `command`, for the header of its capture.
std::string reproducing_text(const Setting& root, std::string_view command);

}  // namespace meander
