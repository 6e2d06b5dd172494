#pragma once

#include <string>

#include "core/text/setting.h"

namespace meander {

// In quotes, with its escapes.
std::string toml_string(std::string_view text);

// A scenario file that repeats a run of `command`, for the header of its capture.
std::string reproducing_text(const Setting& root, std::string_view command);

}  // namespace meander
