#include <utility>

#include "tcp/segment.h"

#include <algorithm>

namespace meander {
namespace {

// RFC 9293, 3.2; RFC 7323; RFC 2018.
enum Option : std::uint8_t {
  end_of_list = 0,
  no_operation = 1,
  maximum_size = 2,
  scale = 3,
  sack_allowed = 4,
  sack = 5,
  timestamps = 8
};

void read_option(Segment& segment, std::uint8_t kind, ByteView value) {
  if (kind == timestamps && value.size() == 8)
    segment.stamps = {load<std::uint32_t>(value, 0), load<std::uint32_t>(value, 4)};
  if (kind == maximum_size && value.size() == 2) segment.mss = load<std::uint16_t>(value, 0);
  if (kind == scale && value.size() == 1) segment.window_scale = std::min(value[0], largest_scale);
  if (kind == sack_allowed) segment.sack_permitted = true;
  for (; kind == sack && value.size() >= 8 && segment.block_count < segment.blocks.size();
       value = value.subspan(8)) {
    segment.blocks[segment.block_count++] = {load<std::uint32_t>(value, 0), load<std::uint32_t>(value, 4)};
  }
}

[[gnu::noinline]] void read_options(Segment& segment, ByteView rest) {
  while (rest.size() >= 2 && rest[0] != end_of_list) {
    const std::size_t size = rest[0] == no_operation ? 1 : rest[1];
    if (size == 0 || size > rest.size()) break;
    if (size >= 2) read_option(segment, rest[0], rest.subspan(2, size - 2));
    rest = rest.subspan(size);
  }
}

// Two no-operations before an option align its value.
constexpr std::uint32_t aligned(Option kind, std::size_t size) {
  return 0x01010000U | unsigned{kind} << 8 | static_cast<std::uint32_t>(size);
}

void write_stamps(Segment::Stamps stamps, ByteSpan bytes) {
  store(bytes, 0, aligned(timestamps, 10));
  store(bytes, 4, stamps.value);
  store(bytes, 8, stamps.echo);
}

[[gnu::noinline]] void write_options(const Segment& segment, ByteSpan bytes) {
  std::size_t at = 0;
  const auto append = [&](std::uint32_t word) { store(bytes, std::exchange(at, at + 4), word); };
  if (segment.mss) append(std::uint32_t{maximum_size} << 24 | 4U << 16 | *segment.mss);
  if (segment.sack_permitted) append(aligned(sack_allowed, 2));
  if (segment.stamps)
    write_stamps(*segment.stamps, bytes.subspan(std::exchange(at, at + Segment::timestamps_size)));
  if (segment.window_scale)
    append(std::uint32_t{no_operation} << 24 | unsigned{scale} << 16 | 3U << 8 | *segment.window_scale);
  if (segment.block_count > 0) append(aligned(sack, 2U + 8U * segment.block_count));
  for (const Segment::Block& block : std::span(segment.blocks).first(segment.block_count)) {
    append(block.start);
    append(block.end);
  }
}

}  // namespace

std::size_t Segment::header_size() const {
  const std::size_t usual = TcpHeader::minimum_size + (stamps ? timestamps_size : 0U);
  if (has_only_usual_options()) [[likely]]
    return usual;
  return usual + (mss ? 4U : 0U) + (window_scale ? 4U : 0U) + (sack_permitted ? 4U : 0U) +
         (block_count > 0 ? 4U + 8U * block_count : 0U);
}

bool Segment::parse(const PacketBuffer& datagram) {
  const ByteView bytes = datagram.transport();
  const TcpHeader header{bytes};
  const std::size_t total =
      std::size_t{datagram.layout.network} + datagram.layout.size - datagram.layout.transport;
  if (bytes.size() < TcpHeader::minimum_size || header.size() < TcpHeader::minimum_size ||
      header.size() > total)
    return false;
  source_port = load<std::uint16_t>(bytes, 0);
  destination_port = load<std::uint16_t>(bytes, 2);
  sequence = header.sequence();
  acknowledgement = header.acknowledgement();
  flags = header.flags();
  window = load<std::uint16_t>(bytes, 14);
  length = total - header.size();
  if (header.size() < bytes.size())
    payload = bytes.first(std::min(total, bytes.size())).subspan(header.size());
  ByteView rest = bytes.first(std::min(header.size(), bytes.size())).subspan(TcpHeader::minimum_size);
  // RFC 7323, appendix A: nearly every segment starts its options this way.
  if (rest.size() >= timestamps_size && load<std::uint32_t>(rest, 0) == aligned(timestamps, 10)) {
    stamps = {load<std::uint32_t>(rest, 4), load<std::uint32_t>(rest, 8)};
    rest = rest.subspan(timestamps_size);
  }
  if (!rest.empty()) [[unlikely]]
    read_options(*this, rest);
  return true;
}

Packet Segment::build(PacketPool& pool, const IpEnvelope& envelope) const {
  const bool is_usual = has_only_usual_options();
  const std::size_t size = header_size();
  Packet packet = make_datagram(
      pool, envelope, {size + payload.size(), length - payload.size(), TcpHeader::checksum_offset, true});
  packet->layout.tcp_flags = flags;
  const ByteSpan bytes = transport_of(*packet);
  store(bytes, 0, std::uint32_t{source_port} << 16 | destination_port);
  store(bytes, TcpHeader::sequence_offset, sequence);
  store(bytes, 8, acknowledgement);
  store(bytes, 12, static_cast<std::uint32_t>(size / 4 << 28 | std::size_t{flags} << 16 | window));
  store(bytes, TcpHeader::checksum_offset + 2, std::uint16_t{});
  if (!is_usual) [[unlikely]] {
    write_options(*this, bytes.subspan(TcpHeader::minimum_size));
  } else if (stamps) {
    write_stamps(*stamps, bytes.subspan(TcpHeader::minimum_size));
  }
  std::ranges::copy(payload, bytes.begin() + static_cast<std::ptrdiff_t>(size));
  return packet;
}

}  // namespace meander
