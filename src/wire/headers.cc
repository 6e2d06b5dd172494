#include "wire/headers.h"

#include "core/error.h"
#include "core/text/words.h"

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

Protocol parse_protocol(std::string_view text) {
  for (int number = 0; number < 256; ++number) {
    const auto protocol = static_cast<Protocol>(number);
    if (lower_case(text) == name_of(protocol) || text == std::to_string(number)) return protocol;
  }
  throw UsageError(in_quotes(text) + " is not a protocol like tcp, udp or icmp, or a number to 255");
}

}  // namespace meander
