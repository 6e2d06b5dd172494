#pragma once

#include "core/text/setting.h"
#include "node/topology.h"

namespace meander {

// Takes a node's keys about its CPUs, their costs and its processes.
void read_processor(TableReader& table, NodeSettings& node, Warnings& warnings);

}  // namespace meander
