#pragma once

#include <string>

#include "node/routes.h"

namespace meander {

// Several lines, each with its line end. Long lists are cut unless `in_full`.
std::string describe(const Topology& topology, bool in_full = false);

// One line: the hops from `from` to `to`, the bottleneck, and the round trip of an empty network.
std::string describe_route(const Topology& topology, const Routes& routes, NodeId from, NodeId to,
                           const Address& address);

// A drawing in Graphviz's language.
std::string to_graphviz(const Topology& topology);

}  // namespace meander
