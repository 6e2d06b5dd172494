#include "node/topology.h"

#include "core/text/words.h"

namespace meander {

NodeId Topology::node_named(std::string_view name) const {
  if (const auto found = node_ids.find(trim(name)); found != node_ids.end()) return found->second;
  throw UsageError("there is no node " + in_quotes(name) + "; " + suggest(name, names_of(nodes)));
}

std::size_t Topology::link_named(std::string_view name) const { return choose(name, names_of(links)); }

}  // namespace meander
