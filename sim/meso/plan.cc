#include "meso/plan.h"

#include <fmt/core.h>

#include <cmath>

#include "core/format.h"

namespace meander::meso {
namespace {

constexpr std::uint64_t most_sources = 100'000'000;
constexpr double longest_link_steps = 100'000;
constexpr double slowest_router = 1e-6;
constexpr double fastest_router = 1e9;

// a to z, then aa, ab, ...
std::string letters_for(unsigned index) {
  std::string letters;
  for (++index; index > 0; index = (index - 1) / 26)
    letters.insert(letters.begin(), static_cast<char>('a' + (index - 1) % 26));
  return letters;
}

class Planner {
 public:
  Planner(const Backbone& backbone, const Parameters& parameters, KeyReader& keys)
      : backbone_(backbone), parameters_(parameters), keys_(keys) {}

  Plan make(Warnings& warnings) {
    if (std::ranges::count_if(backbone_.domains, &Domain::has_access) < 2)
      keys_.fail({"domain", "layout", "link"},
                 "every flow crosses the backbone, so two domains need access routers");
    add_routers();
    add_links(warnings);
    plan_.routes = Routes(backbone_);
    measure_round_trips();
    for (RouterPlan& router : plan_.routers) router.buffer = buffer_of(router);
    check_hosts();
    return std::move(plan_);
  }

 private:
  RouterId add(RouterPlan router) {
    if (plan_.routers.size() == std::numeric_limits<RouterId>::max())
      keys_.fail({"layout", "domain"}, "a topology may have at most 65535 routers");
    if (router.capacity < slowest_router || router.capacity > fastest_router) {
      keys_.fail({"R1", "R2", "R3"},
                 fmt::format("{} would forward {:g} packets a step; the limits are {:g} and {:g}",
                             router.name, router.capacity, slowest_router, fastest_router));
    }
    plan_.routers.push_back(std::move(router));
    return static_cast<RouterId>(plan_.routers.size() - 1);
  }

  // "B0a" and "B1", but "Paris/0a" and "Paris/1", so that names which end in a digit stay apart.
  std::string prefix_of(RouterId domain) const {
    const std::string& name = backbone_.domains[domain].name;
    return name.size() == 1 && std::isalpha(static_cast<unsigned char>(name[0])) != 0 ? name : name + "/";
  }

  void add_routers() {
    const auto domain_count = static_cast<RouterId>(backbone_.domains.size());
    for (RouterId id = 0; id < domain_count; ++id) {
      add({.name = backbone_.domains[id].name,
           .parent = id,
           .domain = id,
           .capacity = parameters_.base_speed * parameters_.backbone_factor});
    }
    for (RouterId id = 0; id < domain_count; ++id) {
      for (std::size_t pop = 1; pop <= backbone_.domains[id].pops.size(); ++pop) {
        add({.name = prefix_of(id) + std::to_string(pop),
             .tier = Tier::pop,
             .parent = id,
             .domain = id,
             .capacity = parameters_.base_speed / parameters_.pop_divisor});
      }
    }
    const auto first_access = static_cast<RouterId>(plan_.routers.size());
    RouterId pop = domain_count;
    for (RouterId id = 0; id < domain_count; ++id) {
      for (unsigned index = 0; index < backbone_.domains[id].direct; ++index)
        add_access(prefix_of(id) + "0" + letters_for(index), AccessClass::direct, id);
      for (const auto& [normal, fast] : backbone_.domains[id].pops) {
        for (unsigned index = 0; index < normal + fast; ++index) {
          add_access(plan_.routers[pop].name + letters_for(index),
                     index < normal ? AccessClass::normal : AccessClass::fast, pop);
        }
        ++pop;
      }
    }
    plan_.tier_start = {0, domain_count, first_access, static_cast<RouterId>(plan_.routers.size())};
  }

  // 3.2.3 and 3.2.4: one router of each class share three routers' hosts, with four receivers to a source.
  void add_access(std::string name, AccessClass kind, RouterId parent) {
    const PerAccessClass<double> speed_factor{parameters_.direct_factor, parameters_.fast_factor, 1};
    const double shared = 3 * parameters_.host_factor * static_cast<double>(parameters_.base_sources);
    const auto hosts = [&](double count, const PerAccessClass<Probability>& share) {
      return static_cast<std::uint64_t>(std::llround(count * share[index_of(kind)].fraction));
    };
    const std::uint64_t sources = hosts(shared, parameters_.source_share);
    const std::uint64_t receivers = hosts(4 * shared, parameters_.receiver_share);
    RouterId id = add({.name = std::move(name),
                       .tier = Tier::access,
                       .access_class = kind,
                       .parent = parent,
                       .domain = plan_.routers[parent].domain,
                       .capacity = parameters_.base_speed / parameters_.pop_divisor /
                                   parameters_.access_divisor * speed_factor[index_of(kind)]});
    for (;; id = plan_.routers[id].parent) {
      plan_.routers[id].sources += sources;
      plan_.routers[id].receivers += receivers;
      if (plan_.routers[id].tier == Tier::backbone) break;
    }
    plan_.sources += sources;
    plan_.receivers += receivers;
    if (plan_.sources > most_sources || plan_.receivers > 20 * most_sources) {
      keys_.fail({"baseSources", "deltaU"}, fmt::format("a run may have at most {} sources and {} receivers",
                                                        most_sources, 20 * most_sources));
    }
  }

  void add_links(Warnings& warnings) {
    std::uint64_t lengthened = 0;
    for (const Backbone::Link& link : backbone_.links) {
      const double steps = std::round(link.delay * parameters_.delay_factor);
      if (steps < 1) ++lengthened;
      plan_.links.push_back(
          {link.from, link.to, static_cast<Step>(std::clamp(steps, 1.0, longest_link_steps))});
      if (steps > longest_link_steps) {
        keys_.fail({"deltaX", "basicTimeUnit", "link"},
                   fmt::format("the link {} would take {} steps; the limit is {}",
                               plan_.link_name(static_cast<LinkId>(plan_.links.size() - 1)), steps,
                               longest_link_steps));
      }
    }
    if (lengthened > 0) {
      warnings.push_back(fmt::format("the delay of {} is below half a step, and counts as one step",
                                     meander::count_of(lengthened, "one-way link")));
    }
  }

  void measure_round_trips() {
    RoundTrips& trips = plan_.round_trips;
    double pairs = 0;
    for (RouterId one = 0; one < plan_.end_of(Tier::backbone); ++one) {
      for (RouterId other = 0; other < one; ++other) {
        if (!backbone_.domains[one].has_access() || !backbone_.domains[other].has_access()) continue;
        const Step steps = plan_.round_trip_between(one, other);
        trips = {std::min(trips.least, steps), trips.mean + steps, std::max(trips.most, steps)};
        ++pairs;
      }
    }
    trips.mean /= pairs;
  }

  // 3.2.3.
  std::uint64_t buffer_of(const RouterPlan& router) const {
    const double flows = std::max(static_cast<double>(router.sources + router.receivers) / 2, 1.0);
    const double whole = plan_.round_trips.mean * router.capacity;
    const double reduced = whole / std::sqrt(flows);
    const std::array by_rule{whole, reduced, (whole + reduced) / 2};
    const std::uint64_t rule = parameters_.buffer_rule;
    const double size = rule <= by_rule.size() ? by_rule.at(rule - 1) : static_cast<double>(rule);
    return static_cast<std::uint64_t>(std::llround(std::clamp(size * parameters_.buffer_factor, 1.0, 1e15)));
  }

  void check_hosts() {
    for (RouterId id = 0; id < plan_.end_of(Tier::backbone); ++id) {
      const RouterPlan& domain = plan_.routers[id];
      if (domain.sources == 0 || domain.receivers < plan_.receivers) continue;
      keys_.fail({"probNr", "probNrf", "probNrd", "baseSources", "deltaU", "domain", "layout"},
                 fmt::format("the sources under {} have no receiver in another domain", domain.name));
    }
  }

  const Backbone& backbone_;
  const Parameters& parameters_;
  KeyReader& keys_;
  Plan plan_;
};

}  // namespace

std::string Plan::link_name(LinkId link) const {
  return routers[links[link].from].name + "-" + routers[links[link].to].name;
}

Step Plan::round_trip_between(RouterId one, RouterId other) const {
  Step steps = 0;
  for (const RouteCursor route : {route_between(one, other), route_between(other, one)})
    routes.for_each_link(route, [&](LinkId link) { steps += links[link].delay; });
  return steps;
}

Plan make_plan(const Backbone& backbone, const Parameters& parameters, KeyReader& keys, Warnings& warnings) {
  return Planner(backbone, parameters, keys).make(warnings);
}

std::uint64_t weight_of_domain(const RouterPlan& backbone_router, DomainChoice choice) {
  const std::uint64_t receivers = backbone_router.receivers;
  return choice == DomainChoice::uniform ? std::min<std::uint64_t>(receivers, 1) : receivers;
}

PerFlowClass<double> expected_class_shares(const Plan& plan, DomainChoice choice) {
  struct DomainHosts {
    double weight = 0;
    PerAccessClass<double> sources{};
    // The domain's weight, shared out by its receivers.
    PerAccessClass<double> pull{};
  };
  std::vector<DomainHosts> domains(plan.count_of(Tier::backbone));
  DomainHosts all;
  for (RouterId id = plan.first_of(Tier::access); id < plan.end_of(Tier::access); ++id) {
    const RouterPlan& router = plan.routers[id];
    const RouterPlan& domain = plan.routers[router.domain];
    const double pull = static_cast<double>(router.receivers * weight_of_domain(domain, choice)) /
                        static_cast<double>(std::max<std::uint64_t>(domain.receivers, 1));
    for (DomainHosts* hosts : {&domains[router.domain], &all}) {
      hosts->sources[index_of(router.access_class)] += static_cast<double>(router.sources);
      hosts->pull[index_of(router.access_class)] += pull;
      hosts->weight += pull;
    }
  }
  PerFlowClass<double> shares{};
  for (const DomainHosts& home : domains) {
    for (std::size_t from = 0; from < home.sources.size(); ++from) {
      if (home.sources[from] == 0) continue;
      for (std::size_t to = 0; to < home.pull.size(); ++to) {
        shares[index_of(class_between(static_cast<AccessClass>(from), static_cast<AccessClass>(to)))] +=
            home.sources[from] / static_cast<double>(plan.sources) * (all.pull[to] - home.pull[to]) /
            (all.weight - home.weight);
      }
    }
  }
  return shares;
}

}  // namespace meander::meso
