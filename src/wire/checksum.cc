#include "wire/checksum.h"

namespace meander {
namespace {

// Without a loop, whose length the processor could not predict.
std::uint16_t fold(std::uint64_t sum) {
  sum = (sum & 0xffffffff) + (sum >> 32);
  for (int step = 0; step < 3; ++step) sum = (sum & 0xffff) + (sum >> 16);
  return static_cast<std::uint16_t>(sum);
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
