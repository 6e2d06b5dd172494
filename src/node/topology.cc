#include "node/topology.h"

#include "core/text/words.h"

namespace meander {

NodeId Topology::node_named(std::string_view name) const {
  if (const auto found = node_ids.find(trim(name)); found != node_ids.end()) return found->second;
  std::vector<std::string_view> names;
  names.reserve(nodes.size());
  for (const NodeSettings& node : nodes) names.emplace_back(node.name);
  throw UsageError("there is no node " + in_quotes(name) + "; " + suggest(name, names));
}

}  // namespace meander
