#pragma once

#include "core/text/setting.h"
#include "node/topology.h"

namespace meander {

// The topology has the nodes that rules may name.
DelayBoxSettings read_delaybox(const Setting& setting, const Topology& topology);
// For a table that has other keys too.
DelayBoxSettings read_delaybox(TableReader& table, const Topology& topology);

}  // namespace meander
