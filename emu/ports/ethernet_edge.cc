#include "emu/ports/ethernet_edge.h"

#include <algorithm>

#include "wire/datagram.h"

namespace meander {
namespace {

constexpr MacAddress own_mac{0x02, 0x6d, 0x65, 0x61, 0x6e, 0x01};
constexpr std::uint16_t arp_type = 0x0806;
constexpr std::size_t arp_size = 28;
constexpr std::uint8_t solicitation = 135;
constexpr std::uint8_t advertisement = 136;
constexpr std::size_t most_neighbours = 65536;

MacAddress mac_at(ByteView bytes, std::size_t offset) {
  MacAddress address{};
  std::ranges::copy(bytes.subspan(offset, address.size()), address.begin());
  return address;
}

void write_header(ByteSpan frame, const MacAddress& receiver, std::uint16_t type) {
  std::ranges::copy(own_mac, std::ranges::copy(receiver, frame.begin()).out);
  store(frame, ether_type_offset, type);
}

// RFC 1112, 6.4, and RFC 2464, 7.
MacAddress mac_of_group(const Address& group) {
  std::array<std::uint8_t, 16> bytes{};
  group.write_to(bytes);
  if (group.version() == IpVersion::v6) return {0x33, 0x33, bytes[12], bytes[13], bytes[14], bytes[15]};
  return {0x01, 0x00, 0x5e, static_cast<std::uint8_t>(bytes[1] & 0x7f), bytes[2], bytes[3]};
}

}  // namespace

Packet EthernetEdge::unwrap(const PacketBuffer& frame) {
  const ByteView bytes = frame.bytes();
  if (bytes.size() >= ethernet_header_size + arp_size &&
      load<std::uint16_t>(bytes, ether_type_offset) == arp_type)
    answer_arp(frame);
  if (!frame.layout.is_ip() || frame.layout.network != ethernet_header_size) return nullptr;
  learn(frame.source(), frame);
  const ByteView transport = frame.transport();
  if (frame.layout.protocol == Protocol::icmpv6 && transport.size() >= 24 &&
      (transport[0] == solicitation || transport[0] == advertisement)) {
    answer_solicitation(frame);
    return nullptr;
  }
  const bool is_for_topology =
      settings_.only_neighbour || mac_at(bytes, 0) == own_mac || frame.destination().is_multicast();
  return is_for_topology ? pool_.relink(frame, LinkType::raw_ip, 0) : nullptr;
}

void EthernetEdge::learn(const Address& address, const PacketBuffer& frame) {
  if (settings_.only_neighbour || !address.is_unicast()) return;
  if (neighbours_.size() >= most_neighbours) neighbours_.clear();
  neighbours_[address] = mac_at(frame.bytes(), 6);
}

void EthernetEdge::answer_arp(const PacketBuffer& frame) {
  const ByteView arp = frame.bytes().subspan(ethernet_header_size);
  const Address sender(arp.subspan(14, 4));
  const Address target(arp.subspan(24, 4));
  learn(sender, frame);
  const bool is_request = load<std::uint16_t>(arp, 6) == 1;
  if (is_request && sender != target && settings_.is_inside(target))
    send_arp(true, target, sender, mac_at(frame.bytes(), 6));
}

void EthernetEdge::answer_solicitation(const PacketBuffer& frame) {
  const Address target(frame.transport().subspan(8, 16));
  if (frame.transport()[0] == advertisement) return learn(target, frame);
  if (frame.source().is_unicast() && settings_.is_inside(target))
    send_discovery(true, target, frame.source(), mac_at(frame.bytes(), 6));
}

void EthernetEdge::send_arp(bool is_reply, const Address& own, const Address& target,
                            const MacAddress& receiver) {
  const Packet frame = pool_.allocate(ethernet_header_size + arp_size);
  write_header(frame->bytes(), receiver, arp_type);
  const ByteSpan arp = frame->bytes().subspan(ethernet_header_size);
  constexpr std::uint64_t ipv4_over_ethernet = 0x0001'0800'0604'0000;
  store(arp, 0, ipv4_over_ethernet | (is_reply ? 2U : 1U));
  std::ranges::copy(own_mac, arp.begin() + 8);
  own.write_to(arp.subspan(14));
  std::ranges::copy(is_reply ? receiver : MacAddress{}, arp.begin() + 18);
  target.write_to(arp.subspan(24));
  frame->parse(LinkType::ethernet, ethernet_header_size + arp_size);
  port_.send(*frame, {}, {});
}

void EthernetEdge::send_discovery(bool is_reply, const Address& own, const Address& other,
                                  const MacAddress& receiver) {
  constexpr std::uint8_t router_solicited_override = 0xe0;
  const Packet packet = make_datagram(
      pool_, {.source = own, .destination = other, .protocol = Protocol::icmpv6, .ttl = 255}, {32, 0, 2});
  const ByteSpan message = transport_of(*packet);
  message[0] = is_reply ? advertisement : solicitation;
  message[4] = is_reply ? router_solicited_override : 0;
  (is_reply ? own : other).write_to(message.subspan(8));
  // The option with our link-layer address, as the target's or the source's.
  store<std::uint16_t>(message, 24, is_reply ? 0x0201 : 0x0101);
  std::ranges::copy(own_mac, message.begin() + 26);
  port_.send(*framed(*pool_.flatten(*packet), receiver), {}, {});
}

Packet EthernetEdge::wrap(const PacketBuffer& packet) {
  const Address destination = packet.destination();
  if (destination.is_multicast()) return framed(packet, mac_of_group(destination));
  if (settings_.only_neighbour) return framed(packet, *settings_.only_neighbour);
  if (const auto known = neighbours_.find(destination); known != neighbours_.end())
    return framed(packet, known->second);
  destination.version() == IpVersion::v4 ? send_arp(false, packet.source(), destination, broadcast_mac)
                                         : send_discovery(false, packet.source(), destination, broadcast_mac);
  return framed(packet, broadcast_mac);
}

Packet EthernetEdge::framed(const PacketBuffer& packet, const MacAddress& receiver) const {
  Packet frame = pool_.relink(packet, LinkType::ethernet, ethernet_header_size);
  write_header(frame->bytes(), receiver, packet.layout.ether_type());
  return frame;
}

}  // namespace meander
