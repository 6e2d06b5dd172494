#include "meso/routes.h"

#include <fmt/core.h>

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>
#include <cmath>
#include <map>

#include "core/text/words.h"

namespace meander::meso {
namespace {

// Of links side by side, the quickest carries everything.
using LinkBetween = std::map<std::pair<std::size_t, std::size_t>, LinkId>;

LinkBetween quickest_links(const Backbone& backbone) {
  LinkBetween quickest;
  for (LinkId id = 0; id < backbone.links.size(); ++id) {
    const Backbone::Link& link = backbone.links[id];
    LinkId& kept = quickest.try_emplace({link.from, link.to}, id).first->second;
    if (link.delay < backbone.links[kept].delay) kept = id;
  }
  return quickest;
}

// Whole numbers, so that a route and its mirror cost exactly the same. Of equal delays, fewer links win.
std::int64_t cost_of(const Backbone::Link& link) {
  return std::llround(std::min(link.delay, 1e9) * 1e3) * 1000 + 1;
}

struct Edge {
  std::int64_t cost = 0;
};

using Graph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Edge>;

Graph graph_of(const Backbone& backbone, const LinkBetween& links) {
  std::vector<LinkBetween::key_type> ends;
  std::vector<Edge> edges;
  for (const auto& [pair, id] : links) {
    ends.push_back(pair);
    edges.push_back({cost_of(backbone.links[id])});
  }
  return {boost::edges_are_sorted, ends.begin(), ends.end(), edges.begin(), backbone.domains.size()};
}

}  // namespace

Routes::Routes(const Backbone& backbone)
    : domain_count_(backbone.domains.size()), starts_(domain_count_ * domain_count_), links_{arrived} {
  const LinkBetween link_between = quickest_links(backbone);
  const Graph graph = graph_of(backbone, link_between);
  std::vector<std::size_t> previous(domain_count_);
  std::vector<std::int64_t> cost(domain_count_);
  std::vector<LinkId> route;
  for (std::size_t from = 0; from < domain_count_; ++from) {
    const Domain& origin = backbone.domains[from];
    if (!origin.has_access()) continue;
    boost::dijkstra_shortest_paths_no_color_map(graph, from,
                                                boost::predecessor_map(previous.data())
                                                    .distance_map(cost.data())
                                                    .weight_map(get(&Edge::cost, graph)));
    for (std::size_t to = 0; to < domain_count_; ++to) {
      const Domain& target = backbone.domains[to];
      if (to == from || !target.has_access()) continue;
      if (previous[to] == to) {
        throw UsageError(
            fmt::format(R"({}: no links lead from {} to {}; add one, or give the routers that are )"
                        R"(cut off the layout "none" under [meso.domain])",
                        target.origin, in_quotes(origin.name), in_quotes(target.name)));
      }
      // Where it is as quick, the way back mirrors the way there.
      route.clear();
      std::int64_t mirror_cost = 0;
      for_each_link(starts_[to * domain_count_ + from], [&](LinkId link) {
        route.push_back(link ^ 1U);
        mirror_cost += cost_of(backbone.links[link ^ 1U]);
      });
      if (mirror_cost != cost[to]) {
        route.clear();
        for (std::size_t at = to; at != from; at = previous[at])
          route.push_back(link_between.at({previous[at], at}));
      }
      std::ranges::reverse(route);
      set(from, to, route);
    }
  }
  for (const std::vector<RouterId>& via : backbone.fixed_routes) {
    route.clear();
    for (std::size_t hop = 1; hop < via.size(); ++hop)
      route.push_back(link_between.at({via[hop - 1], via[hop]}));
    set(via.front(), via.back(), route);
  }
}

void Routes::set(std::size_t from, std::size_t to, const std::vector<LinkId>& route) {
  // A ring of 1000 routers would need a gigabyte.
  constexpr std::size_t most_hops = 50'000'000;
  if (links_.size() > most_hops)
    throw UsageError("the backbone's routes have more than the limit of 50 million hops in all");
  starts_[from * domain_count_ + to] = static_cast<RouteCursor>(links_.size());
  links_.insert(links_.end(), route.begin(), route.end());
  links_.push_back(arrived);
}

}  // namespace meander::meso
