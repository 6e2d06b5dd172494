// Reads a tc-netem line with tc's units and meanings, as tc-netem(8) and tc(8) describe them.
#pragma once

#include <string_view>
#include <vector>

#include "core/error.h"
#include "path/path_settings.h"

namespace meander {

struct NetemLine {
  std::vector<Edit> edits;
  // The path keys that it stands in for.
  std::vector<std::string_view> keys;
  // Where tc does something that its users may not expect.
  Warnings warnings;
};

// Throws a UsageError for whatever it cannot honour.
NetemLine parse_netem(std::string_view line);

}  // namespace meander
