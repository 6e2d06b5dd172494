#include "report/report.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/format.h"
#include "scenario/describe.h"

namespace meander {

Report gather_report(const World& world, const Path& path) {
  Report report;
  report.seed = world.seed;
  report.duration = world.now() - start_of_run;
  report.packets = world.ledger.totals();
  report.in_flight = path.held();
  report.flow_count = world.flows.flows_seen();
  report.flows = world.flows.flows();
  const DelayBox& box = path.delaybox();
  for (std::size_t rule = 0; rule < box.rules().size(); ++rule) {
    report.rules.push_back({describe_selection(box.rules()[rule]), box.hits()[rule]});
  }
  return report;
}

Warnings warnings_about(const World& world, const Path& path) {
  constexpr std::size_t most_named = 10;
  Warnings warnings;
  const DelayBox& box = path.delaybox();
  std::size_t unmatched = 0;
  for (std::size_t index = 0; index < box.rules().size(); ++index) {
    const DelayBoxRule& rule = box.rules()[index];
    if (box.hits()[index].flows > 0 || ++unmatched > most_named) continue;
    warnings.push_back(fmt::format("{}: rule {} ({}) never matched a flow{}", rule.origin, index + 1,
                                   describe_selection(rule),
                                   rule.from || rule.to ? "; \"from\" is the end that opens it" : ""));
  }
  if (unmatched > most_named)
    warnings.push_back(count_of(unmatched - most_named, "more rule") + " never matched");
  if (world.flows.client_networks_were_idle())
    warnings.emplace_back("--client had no effect: no flow has exactly one end inside it");
  const std::vector<TimelineStep>& timeline = path.settings().timeline;
  if (const auto missed = std::ranges::upper_bound(timeline, world.now(), {}, &TimelineStep::at);
      missed != timeline.end()) {
    warnings.push_back(
        fmt::format("the run ended before the timeline's step at {}", to_text(missed->at - start_of_run)));
  }
  if (const std::uint64_t evicted = world.flows.flows_evicted(); evicted > 0) {
    warnings.push_back(
        fmt::format("too many flows were open at once, so {} ended early", count_of(evicted, "idle flow")));
  }
  return warnings;
}

}  // namespace meander
