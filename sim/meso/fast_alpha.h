#pragma once

#include "congestion/congestion_control.h"

namespace meander::meso {

// FAST as `fast` makes it, which also keeps `alpha` at the value that it is using.
CongestionFactory showing_alpha(CongestionFactory fast, std::optional<double>& alpha);

}  // namespace meander::meso
