#pragma once

#include "emu/ports/port.h"

namespace meander {

// Whether the packet can go to the port as it is. A replayed one may have another link layer, or be cut
// short.
inline bool suits(const PacketBuffer& packet, const Port::Description& port) {
  return packet.link_type == port.link_type && packet.captured_length() >= packet.wire_length;
}

// The packet under the port's link layer, with zeros for the bytes that were not captured. Null if it has no
// IP packet to move across.
Packet reframe(PacketPool& pool, const PacketBuffer& packet, const Port::Description& port);

}  // namespace meander
