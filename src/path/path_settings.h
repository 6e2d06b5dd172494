#pragma once

#include <functional>
#include <string>
#include <vector>

#include "path/delaybox_settings.h"
#include "path/link_settings.h"

namespace meander {

// All that a path key can set, for one direction.
struct OneWaySettings {
  LinkSettings link;
  // A DelayBox rule for every flow that matches no other.
  FlowTreatment every_flow;
};

using Edit = std::function<void(OneWaySettings&)>;

// Some settings, to be laid over whatever holds at the time.
struct PathChange {
  PerDirection<std::vector<Edit>> edits;

  void apply_to(PerDirection<OneWaySettings>& settings) const {
    for (const Direction direction : both_directions) {
      for (const Edit& edit : edits[direction]) edit(settings[direction]);
    }
  }
};

struct TimelineStep {
  Time at;
  PathChange change;
};

struct PathSettings {
  PerDirection<OneWaySettings> ways;
  DelayBoxSettings delaybox;
  // In order of time.
  std::vector<TimelineStep> timeline;

  // `delaybox`, with the rule for every flow at its end.
  DelayBoxSettings whole_delaybox() const {
    DelayBoxSettings whole = delaybox;
    if (!ways.up.every_flow.empty() || !ways.down.every_flow.empty()) {
      DelayBoxRule& rule = whole.rules.emplace_back();
      rule.treatment = {ways.up.every_flow, ways.down.every_flow};
      rule.origin = "every flow";
    }
    return whole;
  }

  // Visits each direction as it is now, and after each step of the timeline.
  void for_each_state(const std::function<void(const OneWaySettings&, Direction)>& visit) const {
    PerDirection<OneWaySettings> state = ways;
    for (const Direction direction : both_directions) visit(state[direction], direction);
    for (const TimelineStep& step : timeline) {
      step.change.apply_to(state);
      for (const Direction direction : both_directions) visit(state[direction], direction);
    }
  }

  // Whether `test` holds for any of those.
  bool ever(const std::function<bool(const OneWaySettings&)>& test) const {
    bool holds = false;
    for_each_state([&](const OneWaySettings& way, Direction /*direction*/) { holds = holds || test(way); });
    return holds;
  }
};

}  // namespace meander
