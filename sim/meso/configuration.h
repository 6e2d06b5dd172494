// A [meso] scenario, checked and resolved.
#pragma once

#include <optional>

#include "congestion/congestion_control.h"
#include "meso/plan.h"

namespace meander::meso {

struct LongLivedPlan {
  RouterId from = 0;
  RouterId to = 0;
  // The share of the run that passes first.
  double start = 0;
  // None if it is drawn, as any source's is.
  std::optional<Algorithm> algorithm;
};

struct Configuration {
  std::uint64_t seed = 1;
  Parameters parameters;
  Backbone backbone;
  Plan plan;
  PerAlgorithm<CongestionFactory> algorithms;
  // From this window on, Compound counts as above its threshold, even while its delay window is empty.
  double compound_low_window = 41;
  // What the user has set for each, as lines of TOML.
  PerAlgorithm<std::string> algorithm_settings;
  std::vector<LongLivedPlan> long_lived;
  // By tier: a LinkId on the backbone, and below it the RouterId that the link leads down to.
  std::array<std::optional<std::uint32_t>, tier_names.size()> monitored;
  std::vector<Setting> expectations;
  // The maps that it has read.
  std::set<std::string> files;
  Warnings warnings;

  // The tier must have one.
  LinkPlan monitored_link(Tier tier) const;
};

// Lays "KEY=VALUE" over `root`. A key of [meso] may stand without "meso." before it.
void assign_key(Setting& root, std::string_view assignment, std::string_view flag);
// Throws a UsageError that names the flag, or the file, line and key.
Configuration read_configuration(const Setting& root);

// A few lines for a person.
std::string describe(const Configuration& configuration);
// Lines that list the routers, with their numbers, and the routes.
std::string describe_routers(const Plan& plan);
// A scenario that repeats the run by itself, with the derived values as comments.
std::string to_toml(const Configuration& configuration);

inline constexpr auto monitor_keys =
    std::to_array<std::string_view>({"BB_LINK_TO_MONITOR", "POP_LINK_TO_MONITOR", "ACCESS_LINK_TO_MONITOR"});

}  // namespace meander::meso
