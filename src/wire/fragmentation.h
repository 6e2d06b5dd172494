#pragma once

#include <vector>

#include "wire/packet_pool.h"

namespace meander {

// Only its source may fragment an IPv6 packet.
bool may_be_fragmented(const PacketBuffer& packet, bool at_source);

// Cuts an IP packet into fragments of at most `mtu` bytes (RFC 791, 3.2; RFC 8200, 4.5). An IPv4 packet may
// be a fragment already; an IPv6 packet has no extension headers, and gets `id`. What a capture left out
// stays out.
std::vector<Packet> fragment(PacketPool& pool, const PacketBuffer& whole, std::size_t mtu, std::uint32_t id);

// Cuts a recorded TCP packet into the segments that its sender would have sent for `mtu`. None if it cannot.
std::vector<Packet> cut_recorded_tcp(PacketPool& pool, const PacketBuffer& whole, std::size_t mtu);

}  // namespace meander
