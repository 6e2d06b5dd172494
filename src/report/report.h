// The results of a run, gathered for the JSON report and the summary.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/error.h"
#include "path/path.h"
#include "wire/world.h"

namespace meander {

inline constexpr int report_version = 1;

struct RuleResult {
  std::string selection;
  RuleHits hits;
};

// It points at the flows of its world, which must not run on while it is in use.
struct Report {
  std::uint64_t seed = 0;
  Duration duration{};
  PacketTotals packets;
  std::uint64_t in_flight = 0;
  std::uint64_t flow_count = 0;
  std::vector<const Flow*> flows;
  std::vector<RuleResult> rules;
};

Report gather_report(const World& world, const Path& path);

// What the user should know about how a finished run went, such as rules that never matched.
Warnings warnings_about(const World& world, const Path& path);

}  // namespace meander
