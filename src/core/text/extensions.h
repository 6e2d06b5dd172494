// Kinds of algorithm or element that a program has added, for settings to name.
#pragma once

#include <any>
#include <vector>

#include "core/text/setting.h"

namespace meander {

// Each layer picks out its own type, which this one does not know.
struct Extensions {
  std::vector<std::any> kinds;
};

// They go first, so that a name which a later release builds in still means the program's own.
template <class Kind>
void add_extensions(const Setting& setting, std::vector<Kind>& kinds) {
  if (setting.extensions == nullptr) return;
  for (const std::any& added : setting.extensions->kinds) {
    if (const auto* kind = std::any_cast<Kind>(&added)) kinds.insert(kinds.begin(), *kind);
  }
}

}  // namespace meander
