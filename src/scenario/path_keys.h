// The keys of a path or link. The command's flags and the scenario reader are both made from this table.
#pragma once

#include <filesystem>
#include <span>
#include <string_view>

#include "path/path_settings.h"

namespace meander {

struct PathKey {
  std::string_view name;
  std::string_view value_name;
  std::string_view help;
  // Null for "profile" and "netem", which stand for other keys. `text` is the value of `source`.
  Edit (*parse)(std::string_view text, const Setting& source);
};

std::span<const PathKey> path_keys();

}  // namespace meander
