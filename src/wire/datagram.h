// Makes the IP packets that simulated nodes send.
#pragma once

#include "wire/ip_fields.h"
#include "wire/packet_pool.h"

namespace meander {

inline constexpr std::uint8_t default_ttl = 64;

struct IpEnvelope {
  Address source;
  Address destination;
  Protocol protocol = Protocol::udp;
  std::uint8_t ttl = default_ttl;
  std::uint8_t dscp = 0;
  Ecn ecn = Ecn::not_capable;
  bool dont_fragment = false;
  std::uint16_t id = 0;

  std::size_t header_size() const {
    return source.version() == IpVersion::v4 ? Ipv4Header::minimum_size : Ipv6Header::size;
  }
};

struct DatagramShape {
  // The transport header and any real payload, which the caller fills in. They start as zeros.
  std::size_t stored = 0;
  // Zeros after those, which take no memory.
  std::size_t filler = 0;
  // Where the checksum lies in the transport header. It is left pending, so the caller must not touch it.
  std::size_t checksum_offset = 0;
  // The caller writes all that is stored but the checksum, so it need not start as zeros.
  bool is_all_written = false;
};

// With `answered`, the packet gets that one's link header, turned round, so that it can go back the same way.
Packet make_datagram(PacketPool& pool, const IpEnvelope& envelope, DatagramShape shape,
                     const PacketBuffer* answered = nullptr);

Packet make_udp_datagram(PacketPool& pool, const IpEnvelope& envelope, std::uint16_t source_port,
                         std::uint16_t destination_port, ByteView payload, std::size_t filler);

inline ByteSpan transport_of(PacketBuffer& packet) { return packet.bytes().subspan(packet.layout.transport); }

// For a whole TCP, UDP or ICMP packet. One that was left pending has not been anywhere that could damage it.
bool has_valid_checksum(const PacketBuffer& packet);

}  // namespace meander
