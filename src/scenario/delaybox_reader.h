#pragma once

#include "core/text/setting.h"
#include "path/delaybox_settings.h"

namespace meander {

DelayBoxSettings read_delaybox(const Setting& setting);

// An address, or one with a prefix length.
Prefix parse_prefix(std::string_view text);

}  // namespace meander
