#pragma once

#include "core/text/setting.h"
#include "node/topology.h"

namespace meander {

// Reads [node.NAME] into a topology that has all of its nodes and links.
void read_node(const Setting& setting, Topology& topology, Warnings& warnings);
// Reads that table's routes, once every node has its addresses.
void read_routes(const Setting& setting, Topology& topology);

}  // namespace meander
