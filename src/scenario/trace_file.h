#pragma once

#include <filesystem>
#include <memory>

#include "path/rate_trace.h"

namespace meander {

// A mahimahi trace: on each line, the millisecond of one opportunity to send.
std::shared_ptr<const RateTrace> read_trace_file(const std::filesystem::path& path);

}  // namespace meander
