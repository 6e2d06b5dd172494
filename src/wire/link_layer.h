// Finds the IP header under a frame's link-layer headers.
#pragma once

#include <cstdint>
#include <optional>

#include "wire/bytes.h"

namespace meander {

// The LINKTYPE_ numbers of capture files. Any other number is carried too, as a frame without IP.
enum class LinkType : std::uint16_t {
  bsd_loopback = 0,
  ethernet = 1,
  ppp = 9,
  fddi = 10,
  raw_ip_legacy = 12,
  raw_ip_openbsd = 14,
  ppp_hdlc = 50,
  pppoe = 51,
  raw_ip = 101,
  cisco_hdlc = 104,
  ieee802_11 = 105,
  openbsd_loopback = 108,
  linux_cooked = 113,
  prism = 119,
  radiotap = 127,
  avs = 163,
  ppi = 192,
  ppp_with_direction = 204,
  mpls = 219,
  ipv4 = 228,
  ipv6 = 229,
  linux_cooked_v2 = 276,
};

namespace ether_type {
inline constexpr std::uint16_t ipv4 = 0x0800;
inline constexpr std::uint16_t vlan = 0x8100;
inline constexpr std::uint16_t ipv6 = 0x86dd;
inline constexpr std::uint16_t mpls = 0x8847;
inline constexpr std::uint16_t mpls_multicast = 0x8848;
inline constexpr std::uint16_t pppoe_session = 0x8864;
inline constexpr std::uint16_t service_vlan = 0x88a8;
inline constexpr std::uint16_t legacy_qinq = 0x9100;
}  // namespace ether_type

inline constexpr std::size_t ethernet_header_size = 14;
inline constexpr std::size_t ether_type_offset = 12;
inline constexpr std::size_t vlan_tag_size = 4;

// Where the link layer says that an IP header starts, which may be past the end of a short frame.
std::optional<std::size_t> find_ip_header(LinkType link_type, ByteView frame);

}  // namespace meander
