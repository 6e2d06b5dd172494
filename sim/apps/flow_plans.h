#pragma once

#include "apps/application.h"
#include "scenario/scenario.h"

namespace meander {

// Throws a UsageError, with its line, for a flow or service that cannot run.
TrafficPlan plan_traffic(const Scenario& scenario);

void read_dscp_and_ttl(TableReader& table, IpEnvelope& envelope);

}  // namespace meander
