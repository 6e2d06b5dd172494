#pragma once

#include "core/text/setting.h"
#include "node/topology.h"

namespace meander {

// Takes the path keys from `table`, and its "up" and "down" tables. From weakest to strongest: a profile,
// a netem line, the keys, and then the last two again for one direction.
PathChange read_path_change(TableReader& table, Warnings& warnings);

// Takes the same, and "delaybox" and "timeline", and checks that the result makes sense.
PathSettings read_path(TableReader& table, const Topology& topology, Warnings& warnings);

// A change to a running path, checked against it.
PathChange read_change_to(PathSettings path, const Setting& keys, Warnings& warnings);

// Throws a UsageError for settings that contradict each other.
void check_consistent_at(const Setting& place, const PerDirection<OneWaySettings>& ways);

}  // namespace meander
