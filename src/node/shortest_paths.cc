#include "node/shortest_paths.h"

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>
#include <boost/range/iterator_range.hpp>
#include <limits>

namespace meander {
namespace {

// A hop weighs a nanosecond more than its delay, so that among equal delays the fewest hops win.
std::int64_t weight_of(const Topology& topology, const TopologyLink& link, NodeId from) {
  constexpr Duration heaviest = std::chrono::hours{24};
  if (topology.routing == Routing::hops) return 1;
  const Duration delay = link.path.ways[link.way_from(from)].link.propagation.delay;
  return std::min(link.cost.value_or(delay), heaviest).count() + 1;
}

// None for a router.
std::optional<NodeId> router_of_host(const Topology& topology, NodeId id) {
  const std::vector<std::size_t>& links = topology.nodes[id].links;
  if (links.size() != 1) return std::nullopt;
  const NodeId neighbour = topology.links[links[0]].other_end(id);
  return topology.nodes[neighbour].links.size() > 1 ? std::optional(neighbour) : std::nullopt;
}

struct Arc {
  std::int64_t weight = 0;
  // Where the traffic leaves.
  InterfaceId interface = no_interface;
};

}  // namespace

// Its arcs run against the traffic, so that one search from a destination finds every router's way there.
struct ShortestPaths::Graph : boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Arc> {
  using compressed_sparse_row_graph::compressed_sparse_row_graph;
};

ShortestPaths::ShortestPaths(const Topology& topology) : positions_(topology.nodes.size()) {
  std::size_t routers = 0;
  for (const auto& [name, id] : topology.node_ids) {
    if (!router_of_host(topology, id)) positions_[id].router = routers++;
  }
  std::vector<std::pair<std::size_t, std::size_t>> ends;
  std::vector<Arc> arcs;
  for (std::size_t index = 0; index < topology.links.size(); ++index) {
    const TopologyLink& link = topology.links[index];
    for (const NodeId from : link.ends) {
      const NodeId to = link.other_end(from);
      const InterfaceId interface = topology.nodes[from].interface_for(index);
      if (router_of_host(topology, to)) {
        positions_[to] = {positions_[from].router, interface};
      } else if (!router_of_host(topology, from)) {
        ends.emplace_back(positions_[to].router, positions_[from].router);
        arcs.push_back({weight_of(topology, link, from), interface});
      }
    }
  }
  graph_ = std::make_unique<Graph>(boost::edges_are_unsorted_multi_pass, ends.begin(), ends.end(),
                                   arcs.begin(), routers);
  towards_.resize(routers);
}

ShortestPaths::~ShortestPaths() = default;

InterfaceId ShortestPaths::next_hop(NodeId at, NodeId destination) const {
  if (at == destination) return no_interface;
  const Position& from = positions_[at];
  const Position& to = positions_[destination];
  const bool is_host = from.as_host != no_interface;
  if (from.router == to.router) return is_host ? 0 : to.as_host;
  std::vector<InterfaceId>& table = towards_[to.router];
  if (table.empty()) table = search_from(to.router);
  return is_host && table[from.router] != no_interface ? 0 : table[from.router];
}

std::vector<InterfaceId> ShortestPaths::search_from(std::size_t destination) const {
  constexpr std::int64_t unreachable = std::numeric_limits<std::int64_t>::max();
  const Graph::compressed_sparse_row_graph& graph = *graph_;
  std::vector<std::int64_t> distance(towards_.size());
  boost::dijkstra_shortest_paths_no_color_map(
      graph, destination, boost::distance_map(distance.data()).weight_map(boost::get(&Arc::weight, graph)));
  std::vector<InterfaceId> next(distance.size(), no_interface);
  for (const auto edge : boost::make_iterator_range(boost::edges(graph))) {
    const std::int64_t beyond = distance[boost::source(edge, graph)];
    const std::size_t from = boost::target(edge, graph);
    // Of equal ways, the link that was written first is taken.
    if (beyond != unreachable && beyond + graph[edge].weight == distance[from])
      next[from] = std::min(next[from], graph[edge].interface);
  }
  return next;
}

}  // namespace meander
