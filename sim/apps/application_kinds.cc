// The tables of applications and services.
#include <array>

#include "apps/application.h"

namespace meander {

using ReadApplication = ApplicationFactory(TableReader&, const FlowPlan&);
ReadApplication read_bulk, read_transfer, read_request_response, read_tcp_on_off, read_web, read_cbr,
    read_poisson, read_on_off, read_burst, read_ping;
using ReadService = ServiceFactory(TableReader&);
ReadService read_sink, read_echo, read_http;

std::span<const ApplicationKind> application_kinds() {
  static constexpr auto kinds = std::to_array<ApplicationKind>({
      {"bulk", Protocol::tcp, read_bulk, true},
      {"transfer", Protocol::tcp, read_transfer},
      {"request-response", Protocol::tcp, read_request_response},
      {"tcp-onoff", Protocol::tcp, read_tcp_on_off, true},
      {"web", Protocol::tcp, read_web},
      {"cbr", Protocol::udp, read_cbr},
      {"poisson", Protocol::udp, read_poisson},
      {"onoff", Protocol::udp, read_on_off},
      {"burst", Protocol::udp, read_burst},
      {"ping", Protocol::icmp, read_ping},
  });
  return kinds;
}

// On the ports of RFC 863, RFC 862 and RFC 9110.
std::span<const ServiceKind> service_kinds() {
  static constexpr auto kinds = std::to_array<ServiceKind>({
      {"sink", 9, read_sink},
      {"echo", 7, read_echo},
      {"http", 80, read_http},
  });
  return kinds;
}

}  // namespace meander
