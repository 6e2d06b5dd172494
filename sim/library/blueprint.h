#pragma once

#include <deque>

#include "core/text/extensions.h"
#include "meander/simulation.h"

namespace meander {

struct Blueprint::Parts {
  Setting root{.origin = "the blueprint"};
  Extensions extensions;
  // The kinds point at these, so copies share them.
  std::vector<std::shared_ptr<const std::string>> names;

  // Throws a UsageError if it is in use or could not be written in a scenario.
  std::string_view keep_name(std::string_view name);
};

void assign_keys(Setting& table, const Keys& keys);

}  // namespace meander
