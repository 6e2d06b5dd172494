// Where a frame's headers lie. A packet is parsed once, into this.
#pragma once

#include <cstdint>

#include "wire/headers.h"
#include "wire/link_layer.h"

namespace meander {

enum class Fragment : std::uint8_t { whole, first, later };

struct Layout {
  // Offsets into the frame. With an IP version, the fixed IP header is stored whole; the transport header
  // may be cut short or missing.
  std::uint32_t network = 0;
  std::uint32_t transport = 0;
  // The length on the wire of the IP packet, or of the whole frame if it has none.
  std::uint32_t size = 0;
  std::uint32_t fragment_id = 0;
  IpVersion version = IpVersion::none;
  Protocol protocol = Protocol::no_next_header;
  Fragment fragment = Fragment::whole;
  // The flags of a TCP header, or 0.
  std::uint8_t tcp_flags = 0;

  bool is_ip() const { return version != IpVersion::none; }
  // Of an IP packet.
  std::uint16_t ether_type() const { return version == IpVersion::v4 ? ether_type::ipv4 : ether_type::ipv6; }
  bool has_tcp_flag(std::uint8_t flag) const { return (tcp_flags & flag) != 0; }
};

// RFC 8200, 4, and RFC 4302, 2.2. Returns 0 for anything but an extension header.
std::size_t extension_size(Protocol protocol, std::size_t length_field);

// `frame` may be cut short of `wire_length`. What cannot be understood is a frame without IP.
Layout dissect(LinkType link_type, ByteView frame, std::uint32_t wire_length);

}  // namespace meander
