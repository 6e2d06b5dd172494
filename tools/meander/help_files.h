// Manual pages and shell completion, made from the commands' own flags so that they cannot differ from them.
#pragma once

#include <filesystem>

#include "command_line.h"

namespace meander {

struct CommandHelp {
  Subcommand::Description description;
  std::vector<Flag> flags;
};

// Writes man1/*.1, bash/meander and zsh/_meander under `folder`.
void write_help_files(const std::vector<CommandHelp>& commands, const std::filesystem::path& folder);

}  // namespace meander
