#pragma once

#include "apps/application.h"
#include "scenario/scenario.h"

namespace meander {

// One plan for each flow of the scenario. Throws a UsageError, with its line, for a flow that cannot run.
std::vector<FlowPlan> plan_flows(const Scenario& scenario);

}  // namespace meander
