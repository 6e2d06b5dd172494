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

std::size_t Topology::link_named(std::string_view name) const {
  std::vector<std::string_view> names(links.size());
  std::ranges::transform(links, names.begin(),
                         [](const TopologyLink& link) { return std::string_view(link.name); });
  return choose(name, names);
}

}  // namespace meander
