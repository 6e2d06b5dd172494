#include "wire/layout.h"

#include <algorithm>

namespace meander {
namespace {

// Segmentation offload and jumbograms leave the length field 0; the frame then says how long the packet is.
std::uint32_t rest_of_frame(const Layout& layout) { return layout.size - layout.network; }

void dissect_ipv4(Ipv4Header header, Layout& layout) {
  layout.version = IpVersion::v4;
  layout.size = header.total_length() < header.size() ? rest_of_frame(layout) : header.total_length();
  layout.protocol = header.protocol();
  layout.transport = layout.network + static_cast<std::uint32_t>(header.size());
  layout.fragment_id = header.id();
  if (header.fragment_offset() != 0) {
    layout.fragment = Fragment::later;
  } else if (header.more_fragments()) {
    layout.fragment = Fragment::first;
  }
}

void dissect_ipv6(Ipv6Header header, Layout& layout) {
  layout.version = IpVersion::v6;
  layout.protocol = header.next_header();
  const bool length_left_out = header.payload_length() == 0 && layout.protocol != Protocol::no_next_header;
  layout.size = length_left_out ? rest_of_frame(layout)
                                : static_cast<std::uint32_t>(Ipv6Header::size + header.payload_length());
  std::size_t at = Ipv6Header::size;
  while (at + 8 <= header.bytes.size() && layout.fragment != Fragment::later) {
    const std::size_t size = extension_size(layout.protocol, header.bytes[at + 1]);
    if (size == 0) break;
    if (layout.protocol == Protocol::fragment) {
      const unsigned offset_and_flags = load<std::uint16_t>(header.bytes, at + 2);
      layout.fragment_id = load<std::uint32_t>(header.bytes, at + 4);
      if ((offset_and_flags & 1) != 0) layout.fragment = Fragment::first;
      if (offset_and_flags >> 3 != 0) layout.fragment = Fragment::later;
    }
    layout.protocol = Protocol{header.bytes[at]};
    at += size;
  }
  layout.transport = layout.network + static_cast<std::uint32_t>(at);
}

}  // namespace

std::size_t extension_size(Protocol protocol, std::size_t length_field) {
  switch (protocol) {
    case Protocol::hop_by_hop:
    case Protocol::routing:
    case Protocol::destination_options:
      return (length_field + 1) * 8;
    case Protocol::authentication:
      return (length_field + 2) * 4;
    case Protocol::fragment:
      return 8;
    default:
      return 0;
  }
}

Layout dissect(LinkType link_type, ByteView frame, std::uint32_t wire_length) {
  Layout layout;
  layout.size = std::max(wire_length, static_cast<std::uint32_t>(frame.size()));
  const bool is_usual = link_type == LinkType::ethernet && frame.size() >= ethernet_header_size &&
                        load<std::uint16_t>(frame, ether_type_offset) == ether_type::ipv4;
  const std::size_t network =
      is_usual ? ethernet_header_size : find_ip_header(link_type, frame).value_or(frame.size());
  if (network + Ipv4Header::minimum_size > frame.size()) return layout;

  const ByteView ip = frame.subspan(network);
  const int version = ip[0] >> 4;
  const bool is_v4 = version == 4 && Ipv4Header{ip}.size() >= Ipv4Header::minimum_size;
  const bool is_v6 = version == 6 && ip.size() >= Ipv6Header::size;
  if (!is_v4 && !is_v6) return layout;

  layout.network = static_cast<std::uint32_t>(network);
  if (is_v4) {
    dissect_ipv4({ip}, layout);
  } else {
    dissect_ipv6({ip}, layout);
  }
  if (layout.protocol == Protocol::tcp && layout.fragment != Fragment::later &&
      layout.transport + TcpHeader::flags_offset < frame.size()) {
    layout.tcp_flags = TcpHeader{frame.subspan(layout.transport)}.flags();
  }
  return layout;
}

}  // namespace meander
