#include "wire/headers.h"

namespace meander {

std::string name_of(Protocol protocol) {
  switch (protocol) {
    case Protocol::icmp:
      return "icmp";
    case Protocol::igmp:
      return "igmp";
    case Protocol::tcp:
      return "tcp";
    case Protocol::udp:
      return "udp";
    case Protocol::dccp:
      return "dccp";
    case Protocol::gre:
      return "gre";
    case Protocol::esp:
      return "esp";
    case Protocol::icmpv6:
      return "icmpv6";
    case Protocol::ospf:
      return "ospf";
    case Protocol::pim:
      return "pim";
    case Protocol::sctp:
      return "sctp";
    case Protocol::udp_lite:
      return "udplite";
    default:
      return "ip-" + std::to_string(static_cast<int>(protocol));
  }
}

}  // namespace meander
