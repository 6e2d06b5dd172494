// All that follows from a backbone and the parameters: each router with its speed, buffer and hosts.
#pragma once

#include "meso/parameters.h"
#include "meso/routes.h"

namespace meander::meso {

struct RouterPlan {
  std::string name;
  Tier tier = Tier::backbone;
  AccessClass access_class = AccessClass::normal;
  // A backbone router is its own parent and domain.
  RouterId parent = 0;
  RouterId domain = 0;
  // Packets a step.
  double capacity = 0;
  // Of each of its queues.
  std::uint64_t buffer = 0;
  // Under it, however far down.
  std::uint64_t sources = 0;
  std::uint64_t receivers = 0;

  // In all of its queues.
  std::uint64_t room() const { return tier == Tier::backbone ? buffer : 2 * buffer; }
};

struct LinkPlan {
  RouterId from = 0;
  RouterId to = 0;
  Step delay = 0;
};

// Propagation alone, over all pairs of domains that have access routers.
struct RoundTrips {
  Step least = no_step;
  double mean = 0;
  Step most = 0;
};

struct Plan {
  std::vector<RouterPlan> routers;
  // Where each tier starts in `routers`, and where the last ends.
  std::array<RouterId, tier_names.size() + 1> tier_start{};
  std::vector<LinkPlan> links;
  Routes routes;
  RoundTrips round_trips;
  std::uint64_t sources = 0;
  std::uint64_t receivers = 0;

  RouterId first_of(Tier tier) const { return tier_start[index_of(tier)]; }
  RouterId end_of(Tier tier) const { return tier_start[index_of(tier) + 1]; }
  std::size_t count_of(Tier tier) const { return std::size_t{end_of(tier)} - first_of(tier); }
  // From 1 in each tier, as in 3.2.5 and 3.3.7.
  std::size_t number_of(RouterId id) const { return std::size_t{id} + 1 - first_of(routers[id].tier); }
  // The POP above an access router, or itself if it is directly connected.
  RouterId second_tier_of(RouterId access) const {
    return routers[access].access_class == AccessClass::direct ? access : routers[access].parent;
  }
  std::string link_name(LinkId link) const;

  RouteCursor route_between(RouterId from, RouterId to) const {
    return routes.start(routers[from].domain, routers[to].domain);
  }
  Step round_trip_between(RouterId one, RouterId other) const;
};

// Throws a UsageError that blames one of `keys`.
Plan make_plan(const Backbone& backbone, const Parameters& parameters, KeyReader& keys, Warnings& warnings);

// How much a domain counts when a source elsewhere picks one.
std::uint64_t weight_of_domain(const RouterPlan& backbone_router, DomainChoice choice);
// What the classes' shares of flows would be if all sources began flows equally often.
PerFlowClass<double> expected_class_shares(const Plan& plan, DomainChoice choice);

}  // namespace meander::meso
