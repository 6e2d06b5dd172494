// Quantities as text, in the spelling that flags and scenarios accept.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/time.h"
#include "core/units.h"

namespace meander {

std::string to_text(Duration duration);
std::string to_text(Bytes size);
std::string to_text(Rate rate);
std::string to_text(Probability probability);

// To three digits, for a measured time.
std::string to_rough_text(Duration duration);

// "1 packet", "2 packets".
std::string count_of(std::uint64_t count, std::string_view noun);

}  // namespace meander
