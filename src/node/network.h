// A topology, running. Captures, ports and simulated endpoints all send their packets through one of these.
#pragma once

#include <deque>

#include "node/node.h"

namespace meander {

class Network : Pinned {
 public:
  // The topology must outlive it. `exit` takes the packets that arrive for the world outside, and books them
  // out.
  Network(World& world, const Topology& topology, PacketSink* exit);

  // An admitted packet of a capture. Its addresses, or else its direction, say which nodes it travels
  // between.
  void enter_recorded(Packet packet);
  bool has_any_mtu() const { return has_mtu_; }
  // The largest that a packet of a capture could be, with this one's addresses and direction.
  std::size_t recorded_mtu(PacketBuffer& packet) const { return path_mtu(place_recorded(packet), packet); }
  // An admitted packet from a port that stands for `node`.
  void enter_at(NodeId node, Packet packet);
  void set_tap(Tap* tap) { surroundings_.tap = tap; }

  const Topology& topology() const { return topology_; }
  const Routes& routes() const { return routes_; }
  Node& node(NodeId id) { return nodes_[id]; }
  const std::deque<Node>& nodes() const { return nodes_; }
  // In the order of the topology's links.
  Path& path(std::size_t link) { return paths_[link]; }
  Place place_of_link(std::size_t link) const { return static_cast<Place>(topology_.nodes.size() + link); }
  const std::deque<Path>& paths() const { return paths_; }
  // Counted in the elements, not worked out from the ledger.
  std::size_t held() const;

 private:
  NodeId destination_of(const PacketBuffer& packet, NodeId by_address, NodeId otherwise) const;
  // Sets its destination node, and returns the one that it starts from.
  NodeId place_recorded(PacketBuffer& packet) const;
  std::size_t path_mtu(NodeId from, const PacketBuffer& packet) const;
  void enter_recorded_tcp(NodeId from, Packet packet);

  World& world_;
  const Topology& topology_;
  Routes routes_;
  Surroundings surroundings_;
  bool has_mtu_ = false;
  std::deque<Node> nodes_;
  std::deque<Path> paths_;
};

}  // namespace meander
