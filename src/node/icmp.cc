#include "node/icmp.h"

#include <algorithm>
#include <array>

namespace meander {
namespace {

using Kind = IcmpError::Kind;

struct TypeAndCode {
  std::uint8_t type;
  std::uint8_t code;

  friend bool operator==(TypeAndCode, TypeAndCode) = default;
};

// In the order of IcmpError::Kind.
constexpr std::array<TypeAndCode, 8> v4_errors{
    {{3, 0}, {3, 2}, {3, 3}, {3, 4}, {11, 0}, {11, 1}, {12, 0}, {12, 0}}};
constexpr std::array<TypeAndCode, 8> v6_errors{
    {{1, 0}, {4, 1}, {1, 4}, {2, 0}, {3, 0}, {3, 1}, {4, 0}, {4, 2}}};

constexpr std::uint8_t v4_echo_reply = 0;
constexpr std::uint8_t v4_echo_request = 8;
constexpr std::uint8_t timestamp_request = 13;
constexpr std::uint8_t timestamp_reply = 14;
constexpr std::uint8_t v6_echo_request = 128;
constexpr std::uint8_t v6_echo_reply = 129;
constexpr std::uint8_t v6_redirect = 137;
constexpr std::size_t checksum_offset = 2;

bool is_v4(const PacketBuffer& packet) { return packet.layout.version == IpVersion::v4; }
Protocol icmp_for(const Address& address) {
  return address.version() == IpVersion::v4 ? Protocol::icmp : Protocol::icmpv6;
}

bool is_error_message(const PacketBuffer& packet) {
  if (packet.layout.protocol != icmp_for(packet.source())) return false;
  if (packet.transport().empty()) return true;
  const std::uint8_t type = packet.transport()[0];
  return is_v4(packet) ? type == 3 || type == 4 || type == 5 || type == 11 || type == 12
                       : type < v6_echo_request || type == v6_redirect;
}

}  // namespace

bool may_report(const PacketBuffer& offender, IcmpError error) {
  if (!offender.layout.is_ip() || !offender.source().is_unicast() || is_error_message(offender)) return false;
  if (is_v4(offender) && offender.layout.fragment == Fragment::later) return false;
  const bool link_group = offender.link_type == LinkType::ethernet && (offender.bytes()[0] & 1) != 0;
  const bool allowed_for_groups =
      !is_v4(offender) && (error.kind == Kind::too_big || error.kind == Kind::unknown_option);
  return allowed_for_groups || (!link_group && offender.destination().is_unicast());
}

Packet make_icmp_error(PacketPool& pool, const PacketBuffer& offender, IcmpError error,
                       const Address& source) {
  // RFC 1812, 4.3.2.5: errors go at the precedence of internetwork control.
  constexpr std::uint8_t internetwork_control = 48;
  const bool v4 = is_v4(offender);
  const IpEnvelope envelope{.source = source,
                            .destination = offender.source(),
                            .protocol = icmp_for(source),
                            .dscp = v4 ? internetwork_control : std::uint8_t{0}};
  const Packet flat = pool.flatten(offender);
  const std::size_t room = (v4 ? 576 : 1280) - envelope.header_size() - icmp_header_size;
  const ByteView quoted =
      flat->network().first(std::min({room, flat->network().size(), std::size_t{flat->layout.size}}));

  Packet packet =
      make_datagram(pool, envelope, {icmp_header_size + quoted.size(), 0, checksum_offset}, &offender);
  const ByteSpan message = transport_of(*packet);
  const auto [type, code] = (v4 ? v4_errors : v6_errors).at(static_cast<std::size_t>(error.kind));
  message[0] = type;
  message[1] = code;
  if (v4 && error.kind == Kind::bad_field) error.detail <<= 24;
  if (v4 && error.kind == Kind::protocol_unreachable) error.detail = 0;
  store(message, 4, error.detail);
  std::ranges::copy(quoted, message.begin() + icmp_header_size);
  return packet;
}

Packet answer_icmp_query(PacketPool& pool, const PacketBuffer& query, const Address& source, Duration clock) {
  constexpr std::size_t timestamp_size = 20;
  const ByteView request = query.transport().first(std::min<std::size_t>(
      query.transport().size(), query.layout.network + query.layout.size - query.layout.transport));
  const bool is_timestamp =
      is_v4(query) && request[0] == timestamp_request && request.size() >= timestamp_size;
  if (!is_timestamp && request[0] != (is_v4(query) ? v4_echo_request : v6_echo_request)) return nullptr;

  const IpEnvelope envelope{
      .source = source, .destination = query.source(), .protocol = icmp_for(source), .dscp = dscp_of(query)};
  // A request that borrows its payload is a simulated one, whose payload is filler.
  Packet reply =
      make_datagram(pool, envelope, {request.size(), query.borrowed().size(), checksum_offset}, &query);
  const ByteSpan message = transport_of(*reply);
  message[0] = is_timestamp ? timestamp_reply : is_v4(query) ? v4_echo_reply : v6_echo_reply;
  std::ranges::copy(request.subspan(4), message.begin() + 4);
  if (is_timestamp) {
    const auto milliseconds =
        static_cast<std::uint32_t>(clock % std::chrono::hours{24} / std::chrono::milliseconds{1});
    store(message, 12, milliseconds);
    store(message, 16, milliseconds);
  }
  return reply;
}

Packet make_echo_request(PacketPool& pool, IpEnvelope envelope, std::uint16_t id, std::uint16_t sequence,
                         std::size_t payload_size) {
  envelope.protocol = icmp_for(envelope.source);
  Packet packet = make_datagram(pool, envelope, {icmp_header_size, payload_size, checksum_offset});
  const ByteSpan message = transport_of(*packet);
  message[0] = is_v4(*packet) ? v4_echo_request : v6_echo_request;
  store(message, 4, id);
  store(message, 6, sequence);
  return packet;
}

bool is_echo_reply(const PacketBuffer& packet) {
  return packet.transport()[0] == (is_v4(packet) ? v4_echo_reply : v6_echo_reply);
}

std::optional<ReceivedIcmpError> read_icmp_error(PacketPool& pool, const PacketBuffer& packet) {
  const ByteView message = packet.transport();
  const auto& errors = is_v4(packet) ? v4_errors : v6_errors;
  const auto* known = std::ranges::find(errors, TypeAndCode{message[0], message[1]});
  const bool other_unreachable = message[0] == errors[0].type;
  if (known == errors.end() && !other_unreachable) return std::nullopt;
  const ByteView quote = message.subspan(icmp_header_size);
  const Packet quoted = pool.copy_of(quote);
  quoted->parse(LinkType::raw_ip, static_cast<std::uint32_t>(quote.size()));
  if (!quoted->layout.is_ip()) return std::nullopt;
  const Kind kind = known == errors.end() ? Kind::no_route : static_cast<Kind>(known - errors.begin());
  const std::uint32_t detail =
      is_v4(packet) ? load<std::uint16_t>(message, 6) : load<std::uint32_t>(message, 4);
  return ReceivedIcmpError{{kind, detail}, FlowKey::of(*quoted), quote.last(quoted->transport().size())};
}

}  // namespace meander
