// Text in, a checked description out.
#pragma once

#include <cstdint>
#include <filesystem>
#include <set>

#include "core/text/setting.h"
#include "path/path_settings.h"

namespace meander {

inline constexpr std::uint64_t scenario_version = 1;

struct Scenario {
  std::uint64_t seed = 1;
  PathSettings path;
  // For keys to be laid over while it runs.
  Setting delaybox_as_written;
  Warnings warnings;

  // The traces and tables that it has read.
  std::set<std::string> files() const;
};

// A scenario file's settings, with its version checked, for flags to be laid over.
Setting read_scenario_file(const std::filesystem::path& path);

// Throws a UsageError that names the flag, or the file, line and key.
Scenario read_scenario(const Setting& root);

}  // namespace meander
