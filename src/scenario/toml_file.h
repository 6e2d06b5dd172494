#pragma once

#include <filesystem>
#include <string_view>

#include "core/text/setting.h"

namespace meander {

// `path` names the text in messages, and is where the names of other files start from.
Setting parse_toml(std::string_view text, const std::filesystem::path& path);

}  // namespace meander
