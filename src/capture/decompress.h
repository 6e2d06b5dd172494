#pragma once

#include <string>

#include "capture/input_buffer.h"

namespace meander {

// Looks at the first bytes of `input`. If they are gzip or zstd, puts what they hold in its place and
// returns true. `name` is for messages.
bool unwrap_compression(InputBuffer& input, const std::string& name);

}  // namespace meander
