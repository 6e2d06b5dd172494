#include "wire/link_layer.h"

namespace meander {
namespace {

using Offset = std::optional<std::size_t>;
constexpr auto little = std::endian::little;

bool holds(ByteView frame, std::size_t offset, std::size_t size) { return offset + size <= frame.size(); }

// RFC 3032. What follows the bottom label is not named; the IP version field tells.
Offset under_mpls(ByteView frame, std::size_t at) {
  for (; holds(frame, at, 4); at += 4) {
    if ((frame[at + 2] & 1) != 0) return at + 4;
  }
  return std::nullopt;
}

// RFC 1661 and 1662: the address and control bytes, and the first byte of the protocol, may be left out.
Offset under_ppp(ByteView frame, std::size_t at) {
  if (holds(frame, at, 2) && load<std::uint16_t>(frame, at) == 0xff03) at += 2;
  if (!holds(frame, at, 2)) return std::nullopt;
  const bool compressed = (frame[at] & 1) != 0;
  const unsigned protocol = compressed ? frame[at] : load<std::uint16_t>(frame, at);
  at += compressed ? 1 : 2;
  if (protocol == 0x21 || protocol == 0x57) return at;
  if (protocol == 0x281 || protocol == 0x283) return under_mpls(frame, at);
  return std::nullopt;
}

constexpr std::size_t pppoe_header_size = 6;
constexpr std::size_t snap_header_size = 8;

// RFC 1042, and 802.1H's bridge tunnel: LLC and SNAP headers that end in an EtherType.
bool is_snap(ByteView frame, std::size_t at) {
  return holds(frame, at, snap_header_size) && load<std::uint32_t>(frame, at) == 0xaaaa0300 &&
         frame[at + 4] == 0 && (frame[at + 5] == 0 || frame[at + 5] == 0xf8);
}

// The EtherType lies at `type_at` and what it describes at `at`.
Offset under_ether_type(ByteView frame, std::size_t type_at, std::size_t at) {
  constexpr unsigned largest_802_3_length = 1500;
  while (holds(frame, type_at, 2)) {
    const auto type = load<std::uint16_t>(frame, type_at);
    switch (type) {
      case ether_type::ipv4:
      case ether_type::ipv6:
        return at;
      case ether_type::mpls:
      case ether_type::mpls_multicast:
        return under_mpls(frame, at);
      case ether_type::pppoe_session:
        return under_ppp(frame, at + pppoe_header_size);
      case ether_type::vlan:
      case ether_type::service_vlan:
      case ether_type::legacy_qinq:
        at += vlan_tag_size;
        break;
      default:
        if (type > largest_802_3_length || !is_snap(frame, at)) return std::nullopt;
        at += snap_header_size;
    }
    type_at = at - 2;
  }
  return std::nullopt;
}

Offset under_snap(ByteView frame, std::size_t at) {
  if (!is_snap(frame, at)) return std::nullopt;
  return under_ether_type(frame, at + snap_header_size - 2, at + snap_header_size);
}

// IEEE 802.11-2020, 9.3.2.1.
Offset under_802_11(ByteView frame, std::size_t start) {
  if (!holds(frame, start, 2)) return std::nullopt;
  const unsigned control = load<std::uint16_t>(frame, start, little);
  const bool data_with_body = (control & 0x4f) == 0x08;
  if (!data_with_body) return std::nullopt;
  std::size_t size = (control & 0x300) == 0x300 ? 30 : 24;
  std::size_t subframe_header = 0;
  if (const bool has_qos = (control & 0x80) != 0; has_qos) {
    const bool aggregate = holds(frame, start + size, 1) && (frame[start + size] & 0x80) != 0;
    const bool has_ht_control = (control & 0x8000) != 0;
    subframe_header = aggregate ? ethernet_header_size : 0;
    size += has_ht_control ? 6 : 2;
  }
  // Some drivers pad the header to four bytes. An encrypted body has no SNAP header in either place.
  const Offset unpadded = under_snap(frame, start + size + subframe_header);
  return unpadded ? unpadded : under_snap(frame, start + padded_to_4(size) + subframe_header);
}

Offset under_radio_header(LinkType link_type, ByteView frame) {
  if (frame.size() < 8) return std::nullopt;
  if (link_type == LinkType::prism || link_type == LinkType::avs) {
    const bool avs = load<std::uint32_t>(frame, 0) >> 4 == 0x8021100;
    return under_802_11(frame, avs ? load<std::uint32_t>(frame, 4) : 144);
  }
  const std::size_t size = load<std::uint16_t>(frame, 2, little);
  const bool wraps_ethernet = link_type == LinkType::ppi && load<std::uint32_t>(frame, 4, little) == 1;
  return wraps_ethernet ? under_ether_type(frame, size + ether_type_offset, size + ethernet_header_size)
                        : under_802_11(frame, size);
}

// The family is in the byte order of the capturing host, and each system has its own number for IPv6.
Offset under_loopback(ByteView frame) {
  if (frame.size() < 4) return std::nullopt;
  const unsigned family = frame[0] | frame[3];
  const bool ip = family == 2 || family == 10 || family == 23 || family == 24 || family == 28 || family == 30;
  return ip ? Offset{4} : std::nullopt;
}

bool is_cisco_hdlc(ByteView frame) { return !frame.empty() && (frame[0] == 0x0f || frame[0] == 0x8f); }

}  // namespace

[[gnu::noinline]] std::optional<std::size_t> find_ip_header(LinkType link_type, ByteView frame) {
  switch (link_type) {
    case LinkType::ethernet:
      return under_ether_type(frame, ether_type_offset, ethernet_header_size);
    case LinkType::raw_ip:
    case LinkType::raw_ip_legacy:
    case LinkType::raw_ip_openbsd:
    case LinkType::ipv4:
    case LinkType::ipv6:
      return 0;
    case LinkType::bsd_loopback:
    case LinkType::openbsd_loopback:
      return under_loopback(frame);
    case LinkType::linux_cooked:
      return under_ether_type(frame, 14, 16);
    case LinkType::linux_cooked_v2:
      return under_ether_type(frame, 0, 20);
    case LinkType::cisco_hdlc:
      return under_ether_type(frame, 2, 4);
    case LinkType::ppp:
    case LinkType::ppp_hdlc:
      return is_cisco_hdlc(frame) ? under_ether_type(frame, 2, 4) : under_ppp(frame, 0);
    case LinkType::ppp_with_direction:
      return under_ppp(frame, 1);
    case LinkType::pppoe:
      return under_ppp(frame, pppoe_header_size);
    case LinkType::mpls:
      return under_mpls(frame, 0);
    case LinkType::fddi:
      return under_snap(frame, 13);
    case LinkType::ieee802_11:
      return under_802_11(frame, 0);
    case LinkType::radiotap:
    case LinkType::prism:
    case LinkType::avs:
    case LinkType::ppi:
      return under_radio_header(link_type, frame);
  }
  return std::nullopt;
}

}  // namespace meander
