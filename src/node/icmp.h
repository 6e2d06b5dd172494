// ICMP for IPv4 (RFC 792) and IPv6 (RFC 4443): makes messages, and knows when none may be sent.
#pragma once

#include <optional>

#include "wire/datagram.h"
#include "wire/flow_key.h"

namespace meander {

struct IcmpError {
  enum class Kind : std::uint8_t {
    no_route,
    protocol_unreachable,
    port_unreachable,
    too_big,
    ttl_exceeded,
    reassembly_timed_out,
    bad_field,
    unknown_option,
  };

  Kind kind = Kind::no_route;
  // The MTU, or the offset of the field at fault.
  std::uint32_t detail = 0;
};

// RFC 1812, 4.3.2.7, and RFC 4443, 2.4(e).
bool may_report(const PacketBuffer& offender, IcmpError error);

// Quotes as much of `offender` as fits 576 bytes, or 1280 for IPv6.
Packet make_icmp_error(PacketPool& pool, const PacketBuffer& offender, IcmpError error,
                       const Address& source);

// The reply to an echo or time stamp request, or null for any other message. `clock` is the time of day.
Packet answer_icmp_query(PacketPool& pool, const PacketBuffer& query, const Address& source, Duration clock);

inline constexpr std::size_t icmp_header_size = 8;
Packet make_echo_request(PacketPool& pool, IpEnvelope envelope, std::uint16_t id, std::uint16_t sequence,
                         std::size_t payload_size);
bool is_echo_reply(const PacketBuffer& packet);

struct ReceivedIcmpError {
  IcmpError error;
  // Of the packet that it quotes.
  FlowKey key;
  // The first bytes of that packet's transport header.
  ByteView quoted_transport;
};

// None if the packet, which is whole and flat, is no error that a transport could use.
std::optional<ReceivedIcmpError> read_icmp_error(PacketPool& pool, const PacketBuffer& packet);

}  // namespace meander
