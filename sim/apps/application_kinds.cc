// The table of applications. Nothing else knows their names.
#include <array>

#include "apps/application.h"

namespace meander {

ApplicationFactory read_cbr(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_poisson(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_on_off(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_burst(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_ping(TableReader& table, const FlowPlan& plan);

std::span<const ApplicationKind> application_kinds() {
  static constexpr auto kinds = std::to_array<ApplicationKind>({
      {"cbr", Protocol::udp, read_cbr},
      {"poisson", Protocol::udp, read_poisson},
      {"onoff", Protocol::udp, read_on_off},
      {"burst", Protocol::udp, read_burst},
      {"ping", Protocol::icmp, read_ping},
  });
  return kinds;
}

}  // namespace meander
