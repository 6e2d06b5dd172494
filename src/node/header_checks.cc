#include "node/header_checks.h"

#include "wire/checksum.h"

namespace meander {
namespace {

using Fault = std::optional<HeaderFault>;

constexpr HeaderFault silent{};

HeaderFault fault_at(std::size_t offset, IcmpError::Kind kind = IcmpError::Kind::bad_field) {
  return {IcmpError{kind, static_cast<std::uint32_t>(offset)}};
}

Fault check_ipv4_options(ByteView header) {
  constexpr std::uint8_t end_of_list = 0;
  constexpr std::uint8_t no_operation = 1;
  for (std::size_t at = Ipv4Header::minimum_size; at < header.size() && header[at] != end_of_list;) {
    if (header[at] == no_operation) {
      ++at;
    } else if (at + 1 == header.size() || header[at + 1] < 2 || at + header[at + 1] > header.size()) {
      return fault_at(at);
    } else {
      at += header[at + 1];
    }
  }
  return std::nullopt;
}

Fault check_ipv4(const PacketBuffer& packet) {
  const Ipv4Header header{packet.network()};
  // Options that a capture cut off cannot be checked.
  if (header.size() > header.bytes.size()) return std::nullopt;
  const ByteView bytes = header.bytes.first(header.size());
  if (Checksum{}.add(bytes).field() != 0 ||
      (header.total_length() != 0 && header.total_length() < header.size()))
    return silent;
  return bytes.size() > Ipv4Header::minimum_size ? check_ipv4_options(bytes) : std::nullopt;
}

// The top two bits of an option's type say what a node that does not know it must do.
Fault check_ipv6_options(const PacketBuffer& packet, std::size_t start, std::size_t end) {
  constexpr std::uint8_t one_byte_pad = 0;
  constexpr std::uint8_t jumbo_payload = 0xc2;
  const ByteView ip = packet.network();
  for (std::size_t at = start + 2; at < end; at += ip[at] == one_byte_pad ? 1 : 2 + std::size_t{ip[at + 1]}) {
    if (ip[at] == one_byte_pad) continue;
    if (at + 2 > end || at + 2 + ip[at + 1] > end) return fault_at(at);
    const int action = ip[at] == jumbo_payload ? 0 : ip[at] >> 6;
    if (action == 1 || (action == 3 && !packet.destination().is_unicast())) return silent;
    if (action != 0) return fault_at(at, IcmpError::Kind::unknown_option);
  }
  return std::nullopt;
}

Fault check_ipv6(const PacketBuffer& packet, bool at_destination) {
  const ByteView ip = packet.network();
  std::size_t named_at = Ipv6Header::next_header_offset;
  for (std::size_t at = Ipv6Header::size; at + 8 <= ip.size();) {
    const auto kind = Protocol{ip[named_at]};
    const std::size_t end = at + (std::size_t{ip[at + 1]} + 1) * 8;
    const bool is_first = at == Ipv6Header::size;
    if (kind == Protocol::hop_by_hop && !is_first)
      return fault_at(named_at, IcmpError::Kind::protocol_unreachable);
    const bool has_options =
        kind == Protocol::hop_by_hop || (at_destination && kind == Protocol::destination_options);
    const bool is_routing = at_destination && kind == Protocol::routing;
    if (end > ip.size() || (!has_options && !is_routing)) break;
    if (const Fault fault = has_options ? check_ipv6_options(packet, at, end) : std::nullopt) return fault;
    const bool has_segments_left = kind == Protocol::routing && ip[at + 3] != 0;
    if (has_segments_left) return fault_at(at + 2);
    named_at = at;
    at = end;
  }
  return std::nullopt;
}

}  // namespace

[[gnu::noinline]] std::optional<HeaderFault> check_header(const PacketBuffer& packet, bool at_destination) {
  const Layout& layout = packet.layout;
  if (!layout.is_ip() ||
      std::size_t{layout.network} + layout.size >
          std::max<std::size_t>(packet.wire_length, packet.captured_length()) ||
      packet.source().is_multicast()) {
    return silent;
  }
  return layout.version == IpVersion::v4 ? check_ipv4(packet) : check_ipv6(packet, at_destination);
}

}  // namespace meander
