#pragma once

#include <optional>

#include "node/icmp.h"

namespace meander {

struct HeaderFault {
  // None if the packet is to be dropped in silence.
  std::optional<IcmpError> report;
};

// RFC 1812, 5.2.2 and 5.3.7, and RFC 8200, 4. Only a packet's destination looks past the hop-by-hop header.
std::optional<HeaderFault> check_header(const PacketBuffer& packet, bool at_destination);

}  // namespace meander
