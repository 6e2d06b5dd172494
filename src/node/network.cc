#include "node/network.h"

#include "wire/checksum.h"
#include "wire/fragmentation.h"

namespace meander {
namespace {

// Frames without IP, and neighbour discovery, which must arrive with its hop limit whole (RFC 4861, 7.1).
bool must_be_bridged(const PacketBuffer& packet) {
  if (packet.layout.protocol != Protocol::icmpv6) return !packet.layout.is_ip();
  return !packet.transport().empty() && packet.transport()[0] >= 133 && packet.transport()[0] <= 137;
}

// A sender that left the header's checksum to its hardware was captured with a zero there.
void fill_offloaded_header_checksum(PacketBuffer& packet) {
  if (packet.layout.version != IpVersion::v4 || packet.layout.transport > packet.bytes().size()) return;
  if (load<std::uint16_t>(packet.network(), Ipv4Header::checksum_offset) == 0)
    fill_ipv4_checksum(packet.bytes().subspan(packet.layout.network));
}

}  // namespace

Network::Network(World& world, const Topology& topology, PacketSink* exit)
    : world_(world), topology_(topology), routes_(topology), surroundings_{world, routes_, exit} {
  for (const NodeSettings& settings : topology.nodes)
    nodes_.emplace_back(surroundings_, static_cast<NodeId>(nodes_.size()), settings);
  for (const TopologyLink& link : topology.links) {
    Node& first = nodes_[link.ends[0]];
    Node& second = nodes_[link.ends[1]];
    Path& path = paths_.emplace_back(world, world.identity() / link.name, place_of_link(paths_.size()),
                                     link.path, PerDirection<PacketSink*>{&second, &first});
    first.add_interface(path, Direction::up);
    second.add_interface(path, Direction::down);
    has_mtu_ = has_mtu_ || link.path.ever([](const OneWaySettings& way) { return way.link.mtu != no_mtu; });
  }
  for (Node& node : nodes_) node.wire_hooks();
}

NodeId Network::destination_of(const PacketBuffer& packet, NodeId by_address, NodeId otherwise) const {
  if (packet.bridged) return otherwise;
  if (packet.destination().is_multicast())
    return routes_.members_of(packet.destination()).empty() ? otherwise : no_node;
  return by_address == no_node ? otherwise : by_address;
}

NodeId Network::place_recorded(PacketBuffer& packet) const {
  const NodeId side = topology_.side[packet.direction];
  packet.to_node = topology_.side[opposite(packet.direction)];
  if (topology_.is_path) return side;
  packet.bridged = must_be_bridged(packet);
  if (packet.bridged) return side;
  fill_offloaded_header_checksum(packet);
  packet.to_node = destination_of(packet, routes_.attachment_of(packet.destination()), packet.to_node);
  const NodeId attached = routes_.attachment_of(packet.source());
  return attached == no_node ? side : attached;
}

void Network::enter_recorded(Packet packet) {
  const NodeId from = place_recorded(*packet);
  if (from == no_node) return world_.ledger.drop(std::move(packet), DropReason::unattached);
  if (has_mtu_ && packet->layout.protocol == Protocol::tcp)
    return enter_recorded_tcp(from, std::move(packet));
  nodes_[from].enter(std::move(packet));
}

std::size_t Network::path_mtu(NodeId from, const PacketBuffer& packet) const {
  if (from == no_node) return no_mtu;
  const Walk walk = routes_.walk(from, packet.to_node, packet.destination());
  std::size_t mtu = no_mtu;
  for (std::size_t hop = 0; hop < walk.links.size(); ++hop) {
    mtu = std::min(
        mtu, paths_[walk.links[hop]].link(topology_.links[walk.links[hop]].way_from(walk.nodes[hop])).mtu());
  }
  return mtu;
}

// Recorded TCP cannot learn the path's MTU, so it is cut as if it had.
[[gnu::noinline]] void Network::enter_recorded_tcp(NodeId from, Packet packet) {
  const std::size_t mtu = path_mtu(from, *packet);
  std::vector<Packet> segments =
      packet->layout.size > mtu ? cut_recorded_tcp(world_.pool, *packet, mtu) : std::vector<Packet>{};
  if (segments.empty()) return nodes_[from].enter(std::move(packet));
  world_.ledger.split(segments);
  for (Packet& segment : segments) nodes_[from].enter(std::move(segment));
}

void Network::enter_at(NodeId node, Packet packet) {
  NodeId other_side = no_node;
  for (const Direction direction : both_directions) {
    const NodeId other = topology_.side[opposite(direction)];
    if (node == topology_.side[direction] && other != no_node &&
        nodes_[other].role() == Node::Role::beside_outside)
      other_side = other;
  }
  packet->to_node = other_side;
  if (!topology_.is_path) {
    packet->bridged = must_be_bridged(*packet);
    const NodeId owner = packet->bridged ? no_node : routes_.owner_of(packet->destination());
    packet->to_node = destination_of(*packet, owner == node ? no_node : owner, other_side);
  }
  nodes_[node].enter(std::move(packet));
}

std::size_t Network::held() const {
  std::size_t count = 0;
  for (const Node& node : nodes_) count += node.held();
  for (const Path& path : paths_) count += path.held();
  return count;
}

}  // namespace meander
