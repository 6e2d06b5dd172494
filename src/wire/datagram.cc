#include "wire/datagram.h"

#include <algorithm>

#include "wire/checksum.h"

namespace meander {
namespace {

// Checksums are summed from the values: reading back what was just stored in pieces stalls the processor.
void write_header(ByteSpan ip, const IpEnvelope& envelope, std::size_t transport_size, Checksum addresses) {
  const unsigned traffic = unsigned{envelope.dscp} << 2 | static_cast<unsigned>(envelope.ecn);
  const auto protocol = static_cast<std::uint8_t>(envelope.protocol);
  if (envelope.source.version() == IpVersion::v4) {
    const std::uint32_t first =
        (0x4500U | traffic) << 16 | static_cast<std::uint16_t>(Ipv4Header::minimum_size + transport_size);
    const std::uint32_t second =
        std::uint32_t{envelope.id} << 16 | (envelope.dont_fragment ? Ipv4Header::dont_fragment_bit : 0U);
    const std::uint32_t third = std::uint32_t{envelope.ttl} << 24 | std::uint32_t{protocol} << 16;
    store(ip, 0, first);
    store(ip, Ipv4Header::id_offset, second);
    store(ip, Ipv4Header::ttl_offset, third | addresses.add(first).add(second).add(third).field());
    envelope.source.write_to(ip.subspan(Ipv4Header::source_offset));
    envelope.destination.write_to(ip.subspan(Ipv4Header::destination_offset));
  } else {
    store(ip, 0, std::uint32_t{0x6000U | traffic << 4} << 16);
    store(ip, Ipv6Header::length_offset, static_cast<std::uint16_t>(transport_size));
    store(ip, Ipv6Header::next_header_offset, static_cast<std::uint16_t>(protocol << 8 | envelope.ttl));
    envelope.source.write_to(ip.subspan(Ipv6Header::source_offset));
    envelope.destination.write_to(ip.subspan(Ipv6Header::destination_offset));
  }
}

void turn_link_header_round(const PacketBuffer& answered, PacketBuffer& answer) {
  const ByteSpan header = answer.bytes().first(answered.layout.network);
  std::ranges::copy(answered.bytes().first(header.size()), header.begin());
  if (answered.link_type == LinkType::ethernet)
    std::ranges::swap_ranges(header.first(6), header.subspan(6, 6));
  fit_link_header(header, answer.layout.size);
  answer.link_type = answered.link_type;
  answer.interface = answered.interface;
}

}  // namespace

Packet make_datagram(PacketPool& pool, const IpEnvelope& envelope, DatagramShape shape,
                     const PacketBuffer* answered) {
  const std::size_t network = answered == nullptr ? 0 : answered->layout.network;
  const std::size_t transport = network + envelope.header_size();
  const std::size_t transport_size = shape.stored + shape.filler;
  Packet packet = pool.allocate(transport + shape.stored);
  if (!shape.is_all_written) std::ranges::fill(packet->bytes(), 0);
  PacketPool::add_filler(*packet, shape.filler);
  packet->wire_length = static_cast<std::uint32_t>(transport + transport_size);
  Layout& layout = packet->layout;
  layout.network = static_cast<std::uint32_t>(network);
  layout.transport = static_cast<std::uint32_t>(transport);
  layout.size = packet->wire_length - layout.network;
  layout.fragment_id = envelope.id;
  layout.version = envelope.source.version();
  layout.protocol = envelope.protocol;
  if (answered != nullptr) turn_link_header_round(*answered, *packet);

  const ByteSpan ip = packet->bytes().subspan(network);
  Checksum addresses;
  addresses.add(envelope.source.word_sum()).add(envelope.destination.word_sum());
  write_header(ip, envelope, transport_size, addresses);
  // ICMP for IPv4 alone has no pseudo-header.
  if (envelope.protocol != Protocol::icmp) {
    store(transport_of(*packet), shape.checksum_offset,
          addresses.add(static_cast<std::uint8_t>(envelope.protocol))
              .add(static_cast<std::uint32_t>(transport_size))
              .sum());
  }
  packet->pending_checksum = {static_cast<std::uint16_t>(transport),
                              static_cast<std::uint16_t>(shape.checksum_offset)};
  return packet;
}

Packet make_udp_datagram(PacketPool& pool, const IpEnvelope& envelope, std::uint16_t source_port,
                         std::uint16_t destination_port, ByteView payload, std::size_t filler) {
  Packet packet =
      make_datagram(pool, envelope, {UdpHeader::size + payload.size(), filler, UdpHeader::checksum_offset});
  const ByteSpan udp = transport_of(*packet);
  store(udp, 0, source_port);
  store(udp, 2, destination_port);
  store(udp, UdpHeader::length_offset, static_cast<std::uint16_t>(udp.size() + filler));
  std::ranges::copy(payload, udp.subspan(UdpHeader::size).begin());
  return packet;
}

bool has_valid_checksum(const PacketBuffer& packet) {
  if (packet.pending_checksum) return true;
  const Layout& layout = packet.layout;
  const std::size_t size = std::size_t{layout.network} + layout.size - layout.transport;
  if (size > packet.transport().size()) return false;
  const ByteView transport = packet.transport().first(size);
  const bool left_out = layout.protocol == Protocol::udp && layout.version == IpVersion::v4 &&
                        load<std::uint16_t>(transport, UdpHeader::checksum_offset) == 0;
  Checksum sum =
      layout.protocol == Protocol::icmp ? Checksum{} : pseudo_header(packet.network(), layout.protocol, size);
  return left_out || sum.add(transport).field() == 0;
}

}  // namespace meander
