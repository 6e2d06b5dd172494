// Who has an address, and which way leads there.
#pragma once

#include <map>
#include <memory>

#include "node/prefix_table.h"
#include "node/shortest_paths.h"
#include "node/topology.h"

namespace meander {

// A packet's way through the topology.
struct Walk {
  enum class End : std::uint8_t { arrived, no_route, loop };

  std::vector<NodeId> nodes;
  // Between them.
  std::vector<std::size_t> links;
  End end = End::arrived;
};

class Routes : Pinned {
 public:
  // The topology must outlive it.
  explicit Routes(const Topology& topology);

  // Both give `no_node` for none. The second counts only the addresses that the user gave.
  NodeId owner_of(const Address& address) const { return owners_.find(address).value_or(no_node); }
  NodeId attachment_of(const Address& address) const { return attached_.find(address).value_or(no_node); }

  // A node's static routes come first. `address` is called only if it has any.
  template <class GetAddress>
  InterfaceId next_hop(NodeId at, NodeId destination, GetAddress address) const {
    if (!static_routes_[at].empty()) {
      if (const auto interface = static_routes_[at].find(address())) return *interface;
    }
    return destination == no_node || !automatic_ ? no_interface : shortest_paths_.next_hop(at, destination);
  }

  Walk walk(NodeId from, NodeId destination, const Address& address) const;
  // Why the walk did not arrive.
  std::string explain(const Walk& walk) const;

  const std::vector<NodeId>& members_of(const Address& group) const;
  // Where `at` sends copies of a packet from `source` to `group`: along the members' own paths to the source.
  const std::vector<InterfaceId>& branches(NodeId at, NodeId source, const Address& group) const;

 private:
  const Topology& topology_;
  bool automatic_;
  PrefixTable<NodeId> owners_;
  PrefixTable<NodeId> attached_;
  std::vector<PrefixTable<InterfaceId>> static_routes_;
  std::map<Address, std::vector<NodeId>> members_;
  ShortestPaths shortest_paths_;
  mutable std::map<std::pair<NodeId, Address>, std::vector<std::vector<InterfaceId>>> trees_;
};

}  // namespace meander
