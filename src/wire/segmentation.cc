#include "wire/segmentation.h"

#include <algorithm>

#include "wire/checksum.h"

namespace meander {
namespace {

bool is_tcp(const PacketBuffer& packet) { return packet.layout.protocol == Protocol::tcp; }

// Sets every field of the headers in `packet` that depends on its length.
void set_lengths(PacketBuffer& packet, std::size_t frame_size) {
  const Layout& layout = packet.layout;
  const ByteSpan ip = packet.bytes().subspan(layout.network);
  const ByteSpan transport = packet.bytes().subspan(layout.transport);
  const std::size_t ip_size = frame_size - layout.network;
  const std::size_t transport_size = frame_size - layout.transport;
  if (layout.version == IpVersion::v4) {
    store(ip, Ipv4Header::length_offset, static_cast<std::uint16_t>(ip_size));
    fill_ipv4_checksum(ip);
  } else {
    store(ip, Ipv6Header::length_offset, static_cast<std::uint16_t>(ip_size - Ipv6Header::size));
  }
  if (!is_tcp(packet)) store(transport, UdpHeader::length_offset, static_cast<std::uint16_t>(transport_size));
  const std::size_t field = is_tcp(packet) ? TcpHeader::checksum_offset : UdpHeader::checksum_offset;
  store(transport, field, pseudo_header(ip, layout.protocol, transport_size).sum());
  packet.pending_checksum = {static_cast<std::uint16_t>(layout.transport), static_cast<std::uint16_t>(field)};
}

// BIG TCP over IPv6 gives its length in a jumbo option (RFC 2675), which no segment on a wire has.
void remove_jumbo_option(PacketBuffer& segment) {
  constexpr std::uint32_t option_header_size = 8;
  const ByteSpan ip = segment.bytes().subspan(segment.layout.network);
  const Ipv6Header header{ip};
  if (header.payload_length() != 0 || header.next_header() != Protocol::hop_by_hop ||
      ip[Ipv6Header::size + 1] != 0)
    return;
  ip[Ipv6Header::next_header_offset] = ip[Ipv6Header::size];
  std::ranges::copy(ip.subspan(Ipv6Header::size + option_header_size), ip.begin() + Ipv6Header::size);
  segment.layout.transport -= option_header_size;
  PacketPool::shrink(segment, segment.bytes().size() - option_header_size);
}

void advance_tcp_header(PacketBuffer& segment, std::size_t offset, bool is_last) {
  const ByteSpan tcp = segment.bytes().subspan(segment.layout.transport);
  store(tcp, TcpHeader::sequence_offset, static_cast<std::uint32_t>(TcpHeader{tcp}.sequence() + offset));
  unsigned flags = segment.layout.tcp_flags;
  if (offset > 0) flags &= ~unsigned{TcpHeader::cwr};
  if (!is_last) flags &= ~unsigned{TcpHeader::fin | TcpHeader::psh};
  tcp[TcpHeader::flags_offset] = segment.layout.tcp_flags = static_cast<std::uint8_t>(flags);
}

}  // namespace

bool can_be_cut(const PacketBuffer& whole) {
  constexpr std::size_t most_header_bytes = 1024;
  const Layout& layout = whole.layout;
  const ByteView transport = whole.transport();
  if (layout.fragment != Fragment::whole || layout.transport > most_header_bytes ||
      std::size_t{layout.network} + layout.size > whole.bytes().size()) {
    return false;
  }
  const bool has_header = is_tcp(whole)
                              ? transport.size() >= TcpHeader::minimum_size &&
                                    TcpHeader{transport}.size() >= TcpHeader::minimum_size
                              : layout.protocol == Protocol::udp && transport.size() >= UdpHeader::size;
  return has_header && header_size(whole) < std::size_t{layout.network} + layout.size;
}

std::size_t header_size(const PacketBuffer& whole) {
  return whole.layout.transport + (is_tcp(whole) ? TcpHeader{whole.transport()}.size() : UdpHeader::size);
}

void cut_into_segments(PacketPool& pool, PacketBuffer& whole, std::size_t payload_size,
                       std::vector<Packet>& segments) {
  const std::size_t headers = header_size(whole);
  const ByteView payload =
      whole.bytes().first(std::size_t{whole.layout.network} + whole.layout.size).subspan(headers);
  for (std::size_t offset = 0; offset < payload.size(); offset += payload_size) {
    const ByteView part = payload.subspan(offset, std::min(payload_size, payload.size() - offset));
    PacketBuffer& segment = *segments.emplace_back(pool.slice(whole, headers, part));
    if (segment.layout.version == IpVersion::v4) {
      const auto id = static_cast<std::uint16_t>(Ipv4Header{whole.network()}.id() + offset / payload_size);
      store(segment.bytes(), segment.layout.network + Ipv4Header::id_offset, id);
    } else {
      remove_jumbo_option(segment);
    }
    if (is_tcp(whole)) advance_tcp_header(segment, offset, offset + part.size() == payload.size());
    segment.wire_length = static_cast<std::uint32_t>(segment.captured_length());
    segment.layout.size = segment.wire_length - segment.layout.network;
    set_lengths(segment, segment.wire_length);
  }
}

bool continues(const PacketBuffer& previous, const PacketBuffer& next) {
  // Payloads can touch only inside one frame. A router may have marked one of them, in the first two bytes.
  return is_tcp(next) && !next.borrowed().empty() &&
         next.borrowed().data() == std::to_address(previous.borrowed().end()) &&
         load<std::uint16_t>(previous.network(), 0) == load<std::uint16_t>(next.network(), 0);
}

ByteView join_segments(std::span<const Packet> run) {
  PacketBuffer& first = *run.front();
  const ByteView payload{first.borrowed().data(), std::to_address(run.back()->borrowed().end())};
  first.bytes()[first.layout.transport + TcpHeader::flags_offset] |= run.back()->layout.tcp_flags;
  set_lengths(first, first.bytes().size() + payload.size());
  return payload;
}

bool is_joinable_datagram(const PacketBuffer& packet) {
  const Layout& layout = packet.layout;
  const std::size_t plain_header =
      layout.version == IpVersion::v4 ? Ipv4Header::minimum_size : Ipv6Header::size;
  return layout.protocol == Protocol::udp && layout.transport == layout.network + plain_header &&
         packet.pending_checksum.start == layout.transport && packet.borrowed().empty() &&
         packet.bytes().size() == std::size_t{layout.network} + layout.size && can_be_cut(packet) &&
         load<std::uint16_t>(packet.transport(), UdpHeader::length_offset) == packet.transport().size();
}

bool follows_datagram(const PacketBuffer& previous, const PacketBuffer& next) {
  if (previous.bytes().size() != next.bytes().size()) return false;
  const auto are_equal = [&](std::size_t from, std::size_t to) {
    return std::memcmp(&previous.bytes()[from], &next.bytes()[from], to - from) == 0;
  };
  const std::size_t ip = previous.layout.network;
  if (previous.layout.version == IpVersion::v6) return are_equal(0, header_size(previous));
  return are_equal(0, ip + Ipv4Header::id_offset) &&
         Ipv4Header{next.network()}.id() ==
             static_cast<std::uint16_t>(Ipv4Header{previous.network()}.id() + 1) &&
         are_equal(ip + Ipv4Header::fragment_field_offset, ip + Ipv4Header::checksum_offset) &&
         are_equal(ip + Ipv4Header::source_offset, header_size(previous));
}

Packet join_datagrams(PacketPool& pool, std::span<const Packet> run) {
  const PacketBuffer& first = *run.front();
  const std::size_t headers = header_size(first);
  Packet whole = pool.allocate(headers + (first.bytes().size() - headers) * run.size());
  whole->inherit(first);
  auto out = std::ranges::copy(first.bytes().first(headers), whole->bytes().begin()).out;
  for (const Packet& datagram : run) out = std::ranges::copy(datagram->bytes().subspan(headers), out).out;
  set_lengths(*whole, whole->bytes().size());
  return whole;
}

}  // namespace meander
