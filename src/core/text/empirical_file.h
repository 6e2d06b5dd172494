#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "core/text/distribution_text.h"

namespace meander {

// Reads one sample a line, or an ns-2 CDF table: the value first and its cumulative share last. Numbers
// without a unit are in `unit` or else in that of ns-2's DelayBox: ms, Mbit/s, or a fraction.
std::vector<CdfPoint> read_empirical_file(const std::filesystem::path& path, Quantity quantity,
                                          std::optional<std::string_view> unit, Sign sign);

}  // namespace meander
