#pragma once

// The interface at each node that leads to each other, from the links' settings at the start of the run.
// A search is made when a destination is first needed. A host on a single link takes no part in any: it
// shares its router's, so the cost grows with the routers and not with the hosts.

#include <memory>
#include <vector>

#include "core/pinned.h"
#include "node/topology.h"

namespace meander {

class ShortestPaths : Pinned {
 public:
  explicit ShortestPaths(const Topology& topology);
  ~ShortestPaths();

  // `no_interface` if there is no way, or `at` is the destination.
  InterfaceId next_hop(NodeId at, NodeId destination) const;

 private:
  struct Position {
    // Among the routers: its own number, or that of the one that it hangs from.
    std::size_t router = 0;
    // Where that router has it; none for a router.
    InterfaceId as_host = no_interface;
  };
  struct Graph;

  std::vector<InterfaceId> search_from(std::size_t destination) const;

  std::vector<Position> positions_;
  std::unique_ptr<Graph> graph_;
  // By the destination's router, and then by router.
  mutable std::vector<std::vector<InterfaceId>> towards_;
};

}  // namespace meander
