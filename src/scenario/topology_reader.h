#pragma once

#include <set>

#include "core/text/setting.h"
#include "node/topology.h"

namespace meander {

// The scenario's keys of these names, each null where it is absent.
struct TopologyKeys {
  const Setting* path;
  const Setting* node;
  const Setting* link;
  const Setting* map;
  const Setting* routing;
};

// Adds the name of a map to `files`.
Topology read_topology(const TopologyKeys& keys, Warnings& warnings, std::set<std::string>& files);

}  // namespace meander
