#include "reactive/messages.h"

#include "node/icmp.h"

namespace meander {
namespace {

constexpr std::uint16_t dns_port = 53;
constexpr std::uint16_t ntp_port = 123;
constexpr std::size_t dns_header_size = 12;

bool is_icmp(Protocol protocol) { return protocol == Protocol::icmp || protocol == Protocol::icmpv6; }

bool uses_port(const PacketBuffer& packet, std::uint16_t port) {
  return load<std::uint16_t>(packet.transport(), 0) == port ||
         load<std::uint16_t>(packet.transport(), 2) == port;
}

// RFC 1035, 4.1.4: labels, ending in an empty one or a pointer. The result may lie past the end.
std::size_t skip_name(ByteView message, std::size_t at) {
  for (; at < message.size() && message[at] != 0; at += 1U + message[at]) {
    if (message[at] >= 0xc0) return at + 2;
  }
  return at + 1;
}

std::optional<Pairing> echo_pairing(const PacketBuffer& packet) {
  const ByteView message = packet.transport();
  if (!is_icmp(packet.layout.protocol) || message.size() < icmp_header_size) return std::nullopt;
  const bool v4 = packet.layout.protocol == Protocol::icmp;
  const bool is_reply = message[0] == (v4 ? 0 : 129);
  if (!is_reply && message[0] != (v4 ? 8 : 128)) return std::nullopt;
  return Pairing{is_reply, load<std::uint16_t>(message, 6)};
}

}  // namespace

bool is_udp_or_icmp(Protocol protocol) { return protocol == Protocol::udp || is_icmp(protocol); }

ByteView udp_payload(const PacketBuffer& packet) {
  const ByteView datagram = packet.transport();
  const bool has_payload = packet.layout.protocol == Protocol::udp && datagram.size() > UdpHeader::size;
  return has_payload ? datagram.subspan(UdpHeader::size) : ByteView{};
}

Packet quoted_by(PacketPool& pool, const PacketBuffer& packet) {
  const ByteView message = packet.transport();
  if (!is_icmp(packet.layout.protocol) || message.size() <= icmp_header_size) return nullptr;
  const std::uint8_t type = message[0];
  if (packet.layout.protocol == Protocol::icmp ? type != 3 && type != 11 && type != 12 : type >= 128)
    return nullptr;
  Packet quoted = pool.copy_of(message.subspan(icmp_header_size));
  quoted->parse(LinkType::raw_ip, static_cast<std::uint32_t>(quoted->bytes().size()));
  return quoted->layout.is_ip() ? std::move(quoted) : nullptr;
}

std::optional<Pairing> pairing_of(PacketPool& pool, const PacketBuffer& packet) {
  if (const Packet quoted = quoted_by(pool, packet)) {
    const auto request = echo_pairing(*quoted);
    return request ? std::optional(Pairing{true, request->token}) : std::nullopt;
  }
  const ByteView payload = udp_payload(packet);
  if (payload.size() >= dns_header_size && uses_port(packet, dns_port))
    return Pairing{payload[2] >= 0x80, load<std::uint16_t>(payload, 0)};
  // RFC 5905, 7.3: a server's origin time is its client's transmit time.
  constexpr std::size_t ntp_size = 48;
  if (payload.size() >= ntp_size && uses_port(packet, ntp_port)) {
    if ((payload[0] & 7) == 3) return Pairing{false, load<std::uint64_t>(payload, 40)};
    if ((payload[0] & 7) == 4) return Pairing{true, load<std::uint64_t>(payload, 24)};
  }
  return echo_pairing(packet);
}

// RFC 1035, 4.1, and RFC 3596.
std::vector<Address> addresses_in_dns_answer(const PacketBuffer& packet) {
  constexpr std::size_t record_header_size = 10;
  const ByteView message = udp_payload(packet);
  std::vector<Address> addresses;
  if (message.size() < dns_header_size || message[2] < 0x80 || !uses_port(packet, dns_port)) return addresses;
  std::size_t at = dns_header_size;
  for (unsigned left = load<std::uint16_t>(message, 4); left > 0 && at < message.size(); --left)
    at = skip_name(message, at) + 4;
  for (unsigned left = load<std::uint16_t>(message, 6); left > 0; --left) {
    at = skip_name(message, at);
    if (at + record_header_size > message.size()) break;
    const auto type = load<std::uint16_t>(message, at);
    const std::size_t size = load<std::uint16_t>(message, at + 8);
    at += record_header_size;
    if (at + size > message.size()) break;
    if ((type == 1 && size == 4) || (type == 28 && size == 16))
      addresses.emplace_back(message.subspan(at, size));
    at += size;
  }
  return addresses;
}

// RFC 3550, 5.1.
std::optional<std::pair<std::uint32_t, std::uint16_t>> rtp_position(const PacketBuffer& packet) {
  const ByteView payload = udp_payload(packet);
  if (payload.size() < 12 || payload[0] >> 6 != 2) return std::nullopt;
  return std::pair{load<std::uint32_t>(payload, 8), load<std::uint16_t>(payload, 2)};
}

}  // namespace meander
