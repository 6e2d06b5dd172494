// Nodes and links, as checked values. A path is the topology of two nodes and one link.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "node/processor_settings.h"
#include "path/path_settings.h"
#include "qos/graph_spec.h"

namespace meander {

struct StaticRoute {
  Prefix destination;
  std::size_t interface = 0;
};

// What stands for a node in `live`.
struct RealHost {
  std::optional<Setting> port;
  bool is_linux = false;
  std::optional<std::string> command;
  // It starts first, and the run does not wait for it to end.
  bool is_server = false;
  std::vector<Setting> sysctls;

  bool is_real() const { return port || is_linux; }
};

struct IpSettings {
  // RFC 1122, 3.3.2, and RFC 8200, 4.5.
  Duration reassembly_timeout = std::chrono::seconds{60};
  Bytes reassembly_memory{4'000'000};
  // ICMP errors a second; none for no limit. RFC 4443, 2.4(f).
  std::optional<std::uint64_t> icmp_limit = 1000;
};

struct NodeSettings {
  std::string name;
  std::string origin;
  // At least one of each version. The first of each is the one that it sends from.
  std::vector<Address> addresses{};
  // The addresses that the user gave it or put behind it. Only these draw a capture's packets.
  std::vector<Prefix> attached{};
  std::vector<Address> groups{};
  // The links that it is on. An interface is a place in this list.
  std::vector<std::size_t> links{};
  std::vector<StaticRoute> routes{};
  IpSettings ip{};
  std::optional<ProcessorSettings> processor{};
  std::optional<DelayBoxSettings> delaybox{};
  GraphSpec graph{};
  // Of those among its elements.
  std::vector<DelayBoxSettings> element_delayboxes{};
  RealHost real{};

  InterfaceId interface_for(std::size_t link) const {
    return static_cast<InterfaceId>(std::ranges::lower_bound(links, link) - links.begin());
  }
  const Address& address(IpVersion version) const {
    return *std::ranges::find(addresses, version, &Address::version);
  }
};

struct TopologyLink {
  std::string name;
  std::string origin;
  // Up is from the first to the second.
  std::array<NodeId, 2> ends{};
  PathSettings path{};
  // In place of its delay, for routing.
  std::optional<Duration> cost{};
  // For `ctl` to lay keys over.
  Setting delaybox_as_written{};

  Direction way_from(NodeId node) const { return ends[0] == node ? Direction::up : Direction::down; }
  NodeId other_end(NodeId node) const { return ends[0] == node ? ends[1] : ends[0]; }
};

enum class Routing : std::uint8_t { delay, hops, static_only };

struct Topology {
  std::vector<NodeSettings> nodes;
  std::vector<TopologyLink> links;
  Routing routing = Routing::delay;
  // Where packets of each direction start, if their addresses do not say: the client's node, and the
  // server's.
  PerDirection<NodeId> side{no_node, no_node};
  // It came from path flags or [path], and its nodes are not the user's.
  bool is_path = false;
  // How a map's missing values were filled in.
  std::string map_note;
  // All nodes' `attached`.
  std::map<Prefix, NodeId> attachments;
  std::map<std::string, NodeId, std::less<>> node_ids;

  // Both throw a UsageError that suggests a name.
  NodeId node_named(std::string_view name) const;
  std::size_t link_named(std::string_view name) const;
  bool has_sides() const { return side.up != no_node && side.down != no_node; }
};

}  // namespace meander
