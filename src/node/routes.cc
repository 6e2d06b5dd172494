#include "node/routes.h"

#include <fmt/core.h>
#include <algorithm>

namespace meander {
namespace {

// As on a real router, a default route does not draw what is for a neighbour.
PrefixTable<InterfaceId> static_routes_of(const Topology& topology, NodeId id) {
  const NodeSettings& node = topology.nodes[id];
  PrefixTable<InterfaceId> table;
  PrefixTable<InterfaceId> defaults;
  for (const StaticRoute& route : node.routes)
    (route.destination.length == 0 ? defaults : table)
        .add(route.destination, static_cast<InterfaceId>(route.interface));
  if (defaults.empty()) return table;
  const auto neighbour_at = [&](std::size_t interface) {
    return topology.links[node.links[interface]].other_end(id);
  };
  for (std::size_t interface = 0; interface < node.links.size(); ++interface) {
    for (const Address& address : topology.nodes[neighbour_at(interface)].addresses) {
      const auto by_default = defaults.find(address);
      if (by_default && neighbour_at(*by_default) != neighbour_at(interface) && !table.find(address))
        table.add({address, address.bit_count()}, static_cast<InterfaceId>(interface));
    }
  }
  for (const StaticRoute& route : node.routes)
    table.add(route.destination, static_cast<InterfaceId>(route.interface));
  return table;
}

}  // namespace

Routes::Routes(const Topology& topology)
    : topology_(topology),
      automatic_(topology.routing != Routing::static_only),
      static_routes_(topology.nodes.size()),
      shortest_paths_(topology) {
  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    const NodeSettings& node = topology.nodes[index];
    const auto id = static_cast<NodeId>(index);
    for (const Address& address : node.addresses) owners_.add({address, address.bit_count()}, id);
    for (const Prefix& prefix : node.attached) {
      owners_.add(prefix, id);
      attached_.add(prefix, id);
    }
    for (const Address& group : node.groups) members_[group].push_back(id);
    static_routes_[id] = static_routes_of(topology, id);
  }
}

Walk Routes::walk(NodeId from, NodeId destination, const Address& address) const {
  Walk walk{{from}, {}};
  for (NodeId at = from; at != destination;) {
    const InterfaceId interface = next_hop(at, destination, [&] { return address; });
    if (interface == no_interface || walk.links.size() > topology_.nodes.size()) {
      walk.end = interface == no_interface ? Walk::End::no_route : Walk::End::loop;
      break;
    }
    walk.links.push_back(topology_.nodes[at].links[interface]);
    at = topology_.links[walk.links.back()].other_end(at);
    walk.nodes.push_back(at);
  }
  return walk;
}

std::string Routes::explain(const Walk& walk) const {
  const std::string& last = topology_.nodes[walk.nodes.back()].name;
  if (walk.end != Walk::End::loop) return fmt::format("\"{}\" has no route to it", last);
  std::string circle = last;
  for (auto node = std::ranges::find(walk.nodes, walk.nodes.back()) + 1; node != walk.nodes.end(); ++node) {
    circle += " > " + topology_.nodes[*node].name;
    if (*node == walk.nodes.back()) break;
  }
  return "a static route makes the loop " + circle;
}

const std::vector<NodeId>& Routes::members_of(const Address& group) const {
  static const std::vector<NodeId> nobody;
  const auto found = members_.find(group);
  return found == members_.end() ? nobody : found->second;
}

const std::vector<InterfaceId>& Routes::branches(NodeId at, NodeId source, const Address& group) const {
  static const std::vector<InterfaceId> none;
  if (members_of(group).empty()) return none;
  auto& tree = trees_[{source, group}];
  if (!tree.empty()) return tree[at];
  tree.resize(topology_.nodes.size());
  for (NodeId node : members_of(group)) {
    for (InterfaceId back = shortest_paths_.next_hop(node, source); back != no_interface;
         back = shortest_paths_.next_hop(node, source)) {
      const std::size_t link = topology_.nodes[node].links[back];
      node = topology_.links[link].other_end(node);
      const InterfaceId branch = topology_.nodes[node].interface_for(link);
      if (std::ranges::find(tree[node], branch) == tree[node].end()) tree[node].push_back(branch);
    }
  }
  return tree[at];
}

}  // namespace meander
