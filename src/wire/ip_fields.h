// Reads and changes the fields that IPv4 and IPv6 share. A change keeps the header's checksum right.
#pragma once

#include <string_view>

#include "wire/packet.h"

namespace meander {

// RFC 3168, 5.
enum class Ecn : std::uint8_t { not_capable, capable_1, capable_0, congestion };

// 0 for a frame without IP.
inline std::uint8_t traffic_class(const PacketBuffer& packet) {
  if (!packet.layout.is_ip()) return 0;
  const auto start = load<std::uint16_t>(packet.network(), 0);
  return static_cast<std::uint8_t>(packet.layout.version == IpVersion::v4 ? start : start >> 4);
}

inline std::uint8_t dscp_of(const PacketBuffer& packet) { return traffic_class(packet) >> 2; }
inline Ecn ecn_of(const PacketBuffer& packet) { return static_cast<Ecn>(traffic_class(packet) & 3); }

inline std::uint8_t ttl_of(const PacketBuffer& packet) {
  return packet.network()[packet.layout.version == IpVersion::v4 ? Ipv4Header::ttl_offset
                                                                 : Ipv6Header::hop_limit_offset];
}

void set_dscp(PacketBuffer& packet, std::uint8_t dscp);
// Returns false, and changes nothing, if the packet's transport would not understand the mark.
bool mark_congestion(PacketBuffer& packet);
void decrement_ttl(PacketBuffer& packet);

// A number to 63, or a name such as EF, AF41, CS6, BE or LE. Throws a UsageError.
std::uint8_t parse_dscp(std::string_view text);
// A list of those, as one bit for each.
std::uint64_t parse_dscp_set(std::string_view text);

// Corrects the length field of a PPPoE header, which is the one link layer that has one, for a new IP length.
void fit_link_header(ByteSpan link_header, std::size_t ip_size);

}  // namespace meander
