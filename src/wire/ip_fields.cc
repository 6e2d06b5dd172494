#include "wire/ip_fields.h"

#include "core/error.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "wire/checksum.h"

namespace meander {
namespace {

// RFC 1624, equation 3. A header that was damaged stays so.
void replace_ipv4_word(ByteSpan header, std::size_t offset, unsigned word) {
  const auto inverse = [&](std::size_t at) {
    return static_cast<std::uint16_t>(~load<std::uint16_t>(header, at));
  };
  store(header, Ipv4Header::checksum_offset,
        Checksum{}.add(inverse(Ipv4Header::checksum_offset)).add(inverse(offset)).add(word).field());
  store(header, offset, static_cast<std::uint16_t>(word));
}

void set_traffic_class(PacketBuffer& packet, unsigned value) {
  const ByteSpan header = packet.bytes().subspan(packet.layout.network);
  const unsigned start = load<std::uint16_t>(header, 0);
  if (packet.layout.version == IpVersion::v4) {
    replace_ipv4_word(header, 0, (start & 0xff00) | value);
  } else {
    store(header, 0, static_cast<std::uint16_t>((start & 0xf00f) | value << 4));
  }
}

}  // namespace

void set_dscp(PacketBuffer& packet, std::uint8_t dscp) {
  if (packet.layout.is_ip()) set_traffic_class(packet, unsigned{dscp} << 2 | (traffic_class(packet) & 3U));
}

bool mark_congestion(PacketBuffer& packet) {
  if (ecn_of(packet) == Ecn::not_capable) return false;
  set_traffic_class(packet, traffic_class(packet) | 3U);
  return true;
}

void decrement_ttl(PacketBuffer& packet) {
  const ByteSpan header = packet.bytes().subspan(packet.layout.network);
  if (packet.layout.version == IpVersion::v4) {
    --header[Ipv4Header::ttl_offset];
    // RFC 1624, equation 3, for a word that falls by 0x100.
    const unsigned raised = load<std::uint16_t>(header, Ipv4Header::checksum_offset) + 0x100U;
    store(header, Ipv4Header::checksum_offset,
          static_cast<std::uint16_t>(raised + (raised >= 0xffff ? 1 : 0)));
  } else {
    --header[Ipv6Header::hop_limit_offset];
  }
}

std::uint8_t parse_dscp(std::string_view text) {
  const std::string name = lower_case(trim(text));
  const auto digit = [&](std::size_t at, char highest) {
    return name[at] >= '0' && name[at] <= highest ? name[at] - '0' : -1;
  };
  if (name == "be" || name == "df") return 0;
  if (name == "le") return 1;   // RFC 8622.
  if (name == "va") return 44;  // RFC 5865.
  if (name == "ef") return 46;  // RFC 3246.
  // RFC 2474 and RFC 2597.
  if (name.size() == 3 && name.starts_with("cs") && digit(2, '7') >= 0)
    return static_cast<std::uint8_t>(digit(2, '7') * 8);
  if (name.size() == 4 && name.starts_with("af") && digit(2, '4') > 0 && digit(3, '3') > 0) {
    return static_cast<std::uint8_t>(digit(2, '4') * 8 + digit(3, '3') * 2);
  }
  if (!split_number(name) || parse_count(name) > 63) {
    throw UsageError(in_quotes(text) +
                     " is not a DSCP; write a number to 63, or BE, LE, EF, VA, CS0 to CS7, AF11 to AF43");
  }
  return static_cast<std::uint8_t>(parse_count(name));
}

std::uint64_t parse_dscp_set(std::string_view text) {
  std::uint64_t set = 0;
  for (const std::string_view word : words_of(text, ", ")) set |= std::uint64_t{1} << parse_dscp(word);
  return set;
}

void fit_link_header(ByteSpan link_header, std::size_t ip_size) {
  // RFC 2516, 4: the EtherType, version and code, the session, the length, and PPP's protocol.
  constexpr std::size_t tail_size = 10;
  if (link_header.size() < tail_size) return;
  const ByteSpan tail = link_header.last(tail_size);
  if (load<std::uint32_t>(tail, 0) == (std::uint32_t{ether_type::pppoe_session} << 16 | 0x1100)) {
    store(tail, 6, static_cast<std::uint16_t>(ip_size + 2));
  }
}

}  // namespace meander
