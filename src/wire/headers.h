// Views of IP and transport headers. The caller has checked that the bytes are there.
#pragma once

#include <cstdint>
#include <string>

#include "wire/address.h"
#include "wire/bytes.h"

namespace meander {

// IANA protocol numbers. Any other number is carried too.
enum class Protocol : std::uint8_t {
  hop_by_hop = 0,
  icmp = 1,
  igmp = 2,
  tcp = 6,
  udp = 17,
  dccp = 33,
  routing = 43,
  fragment = 44,
  gre = 47,
  esp = 50,
  authentication = 51,
  icmpv6 = 58,
  no_next_header = 59,
  destination_options = 60,
  ospf = 89,
  pim = 103,
  sctp = 132,
  udp_lite = 136,
};

// "tcp", or "ip-253" for a number without a name.
std::string name_of(Protocol protocol);

// One of those names, or a number. Throws a UsageError.
Protocol parse_protocol(std::string_view text);

// RFC 791, 3.2, and RFC 8200, 5.
constexpr std::size_t smallest_mtu(IpVersion version) { return version == IpVersion::v4 ? 68 : 1280; }

constexpr bool has_ports(Protocol protocol) {
  return protocol == Protocol::tcp || protocol == Protocol::udp || protocol == Protocol::sctp ||
         protocol == Protocol::dccp || protocol == Protocol::udp_lite;
}

// RFC 791, 3.1.
struct Ipv4Header {
  static constexpr std::size_t minimum_size = 20;
  static constexpr std::size_t length_offset = 2;
  static constexpr std::size_t id_offset = 4;
  static constexpr std::size_t fragment_field_offset = 6;
  static constexpr std::size_t ttl_offset = 8;
  static constexpr std::size_t protocol_offset = 9;
  static constexpr std::size_t checksum_offset = 10;
  static constexpr std::size_t source_offset = 12;
  static constexpr std::size_t destination_offset = 16;
  static constexpr std::uint16_t dont_fragment_bit = 0x4000;
  static constexpr std::uint16_t more_fragments_bit = 0x2000;

  ByteView bytes;

  std::size_t size() const { return std::size_t{bytes[0] & 0xfU} * 4; }
  std::uint16_t total_length() const { return load<std::uint16_t>(bytes, length_offset); }
  std::uint16_t id() const { return load<std::uint16_t>(bytes, id_offset); }
  std::uint16_t fragment_field() const { return load<std::uint16_t>(bytes, fragment_field_offset); }
  bool more_fragments() const { return (fragment_field() & more_fragments_bit) != 0; }
  std::size_t fragment_offset() const { return std::size_t{fragment_field() & 0x1fffU} * 8; }
  Protocol protocol() const { return Protocol{bytes[protocol_offset]}; }
  Address source() const { return Address(bytes.subspan(source_offset, 4)); }
  Address destination() const { return Address(bytes.subspan(destination_offset, 4)); }
};

// RFC 8200, 3.
struct Ipv6Header {
  static constexpr std::size_t size = 40;
  static constexpr std::size_t length_offset = 4;
  static constexpr std::size_t next_header_offset = 6;
  static constexpr std::size_t hop_limit_offset = 7;
  static constexpr std::size_t source_offset = 8;
  static constexpr std::size_t destination_offset = 24;

  ByteView bytes;

  std::uint16_t payload_length() const { return load<std::uint16_t>(bytes, length_offset); }
  Protocol next_header() const { return Protocol{bytes[next_header_offset]}; }
  Address source() const { return Address(bytes.subspan(source_offset, 16)); }
  Address destination() const { return Address(bytes.subspan(destination_offset, 16)); }
};

// RFC 9293, 3.1.
struct TcpHeader {
  static constexpr std::size_t minimum_size = 20;
  static constexpr std::size_t sequence_offset = 4;
  static constexpr std::size_t flags_offset = 13;
  static constexpr std::size_t checksum_offset = 16;
  static constexpr std::uint8_t fin = 0x01;
  static constexpr std::uint8_t syn = 0x02;
  static constexpr std::uint8_t rst = 0x04;
  static constexpr std::uint8_t psh = 0x08;
  static constexpr std::uint8_t ack = 0x10;
  static constexpr std::uint8_t ece = 0x40;  // RFC 3168, 6.1.
  static constexpr std::uint8_t cwr = 0x80;

  ByteView bytes;

  std::uint32_t sequence() const { return load<std::uint32_t>(bytes, sequence_offset); }
  std::uint32_t acknowledgement() const { return load<std::uint32_t>(bytes, 8); }
  std::size_t size() const { return static_cast<std::size_t>(bytes[12] >> 4) * 4; }
  std::uint8_t flags() const { return bytes[flags_offset]; }
};

// RFC 768.
struct UdpHeader {
  static constexpr std::size_t size = 8;
  static constexpr std::size_t length_offset = 4;
  static constexpr std::size_t checksum_offset = 6;
};

}  // namespace meander
