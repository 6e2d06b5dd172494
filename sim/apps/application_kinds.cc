// The table of applications. Nothing else knows their names.
#include <array>

#include "apps/application.h"

namespace meander {

ApplicationFactory read_cbr(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_poisson(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_on_off(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_burst(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_ping(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_bulk(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_transfer(TableReader& table, const FlowPlan& plan);
ApplicationFactory read_request_response(TableReader& table, const FlowPlan& plan);

std::span<const ApplicationKind> application_kinds() {
  static constexpr auto kinds = std::to_array<ApplicationKind>({
      {"bulk", Protocol::tcp, read_bulk},
      {"transfer", Protocol::tcp, read_transfer},
      {"request-response", Protocol::tcp, read_request_response},
      {"cbr", Protocol::udp, read_cbr},
      {"poisson", Protocol::udp, read_poisson},
      {"onoff", Protocol::udp, read_on_off},
      {"burst", Protocol::udp, read_burst},
      {"ping", Protocol::icmp, read_ping},
  });
  return kinds;
}

}  // namespace meander
