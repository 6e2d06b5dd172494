#pragma once

#include <span>
#include <string_view>

#include "core/time.h"
#include "core/units.h"
#include "wire/direction.h"

namespace meander {

// A named path. Stored scenarios depend on its numbers, so they never change; a new one gets a new name.
struct Profile {
  std::string_view name;
  Duration round_trip;
  PerDirection<Rate> rate;
  std::string_view basis;
};

std::span<const Profile> profiles();
// Throws a UsageError if there is none of that name.
const Profile& find_profile(std::string_view name);

}  // namespace meander
