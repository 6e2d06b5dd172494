#include "wire/checksum.h"

namespace meander {
namespace {

// Without a loop, whose length the processor could not predict.
std::uint16_t fold(std::uint64_t sum) {
  // Added to itself with its halves swapped, a word holds their one's-complement sum in its upper half.
  const auto half = static_cast<std::uint32_t>((sum + std::rotl(sum, 32)) >> 32);
  return static_cast<std::uint16_t>((half + std::rotl(half, 16)) >> 16);
}

}  // namespace

Checksum& Checksum::add(ByteView bytes) {
  // RFC 1071, 2(B): summing in the host's order and swapping once gives the same, and vectorises.
  std::uint64_t native = 0;
  std::size_t at = 0;
  for (; at + 4 <= bytes.size(); at += 4) native += load<std::uint32_t>(bytes, at, std::endian::native);
  sum_ += in_order(fold(native), std::endian::big);
  for (; at < bytes.size(); ++at) sum_ += std::uint64_t{bytes[at]} << (at % 2 == 0 ? 8 : 0);
  return *this;
}

std::uint16_t Checksum::sum() const { return fold(sum_); }

Checksum pseudo_header(ByteView packet, Protocol protocol, std::size_t transport_size) {
  const ByteView addresses = packet[0] >> 4 == 4 ? packet.subspan(Ipv4Header::source_offset, 8)
                                                 : packet.subspan(Ipv6Header::source_offset, 32);
  return Checksum{}
      .add(addresses)
      .add(static_cast<std::uint8_t>(protocol))
      .add(static_cast<std::uint32_t>(transport_size));
}

void fill_ipv4_checksum(ByteSpan packet) {
  store<std::uint16_t>(packet, Ipv4Header::checksum_offset, 0);
  store(packet, Ipv4Header::checksum_offset, Checksum{}.add(packet.first(Ipv4Header{packet}.size())).field());
}

}  // namespace meander
