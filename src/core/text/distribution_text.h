#pragma once

#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "core/distribution.h"
#include "core/text/quantity.h"

namespace meander {

// "name(a, b)".
struct Call {
  std::string_view name;
  std::vector<std::string_view> arguments;
};

// None if the text has no bracket.
std::optional<Call> split_call(std::string_view text);

enum class Sign : std::uint8_t { non_negative, any };

// A value or a distribution. Files are looked for from `folder`.
Distribution parse_distribution(std::string_view text, Quantity quantity,
                                const std::filesystem::path& folder = {}, Sign sign = Sign::non_negative);

}  // namespace meander
