// What can be told from the first bytes of a UDP or ICMP packet.
#pragma once

#include <optional>
#include <vector>

#include "wire/packet_pool.h"

namespace meander {

// A request and its answer carry the same token: DNS, NTP and ping, and an ICMP error about a ping.
struct Pairing {
  bool is_answer = false;
  std::uint64_t token = 0;
};

bool is_udp_or_icmp(Protocol protocol);
// As much as was captured. Empty for any other packet.
ByteView udp_payload(const PacketBuffer& packet);
std::optional<Pairing> pairing_of(PacketPool& pool, const PacketBuffer& packet);
// The packet that an ICMP error quotes, or null.
Packet quoted_by(PacketPool& pool, const PacketBuffer& packet);
// Of the A and AAAA records, if it is a DNS answer.
std::vector<Address> addresses_in_dns_answer(const PacketBuffer& packet);
// Its source and sequence number, if it could be RTP.
std::optional<std::pair<std::uint32_t, std::uint16_t>> rtp_position(const PacketBuffer& packet);

}  // namespace meander
