#include "wire/fragmentation.h"

#include <algorithm>

#include "wire/checksum.h"
#include "wire/ip_fields.h"
#include "wire/segmentation.h"

namespace meander {
namespace {

using Header = std::vector<std::uint8_t>;

// Only the options whose top bit says so go into later fragments.
Header ipv4_header_for_later_fragments(ByteView original) {
  Header header(original.begin(), original.begin() + Ipv4Header::minimum_size);
  for (ByteView rest = original.subspan(Ipv4Header::minimum_size); rest.size() >= 2 && rest[0] != 0;) {
    const std::size_t size = rest[0] == 1 ? 1 : std::clamp<std::size_t>(rest[1], 2, rest.size());
    if ((rest[0] & 0x80) != 0) header.insert(header.end(), rest.data(), rest.data() + size);
    rest = rest.subspan(size);
  }
  header.resize(padded_to_4(header.size()));
  header[0] = static_cast<std::uint8_t>(0x40 | header.size() / 4);
  return header;
}

Header ipv6_header_with_fragment_header(ByteView original, std::uint32_t id) {
  Header header(original.begin(), original.end());
  header.resize(Ipv6Header::size + 8);
  header[Ipv6Header::size] = header[Ipv6Header::next_header_offset];
  header[Ipv6Header::next_header_offset] = static_cast<std::uint8_t>(Protocol::fragment);
  store(header, Ipv6Header::size + 4, id);
  return header;
}

void place_fragment(ByteSpan ip, std::size_t ip_size, std::size_t offset, bool more) {
  if (ip[0] >> 4 == 6) {
    store(ip, Ipv6Header::length_offset, static_cast<std::uint16_t>(ip_size - Ipv6Header::size));
    store(ip, Ipv6Header::size + 2, static_cast<std::uint16_t>(offset | (more ? 1 : 0)));
    return;
  }
  // The whole's own offset and flag carry over, in case it is a fragment itself.
  const std::size_t field =
      (Ipv4Header{ip}.fragment_field() + offset / 8) | (more ? Ipv4Header::more_fragments_bit : 0);
  store(ip, Ipv4Header::length_offset, static_cast<std::uint16_t>(ip_size));
  store(ip, Ipv4Header::fragment_field_offset, static_cast<std::uint16_t>(field));
  fill_ipv4_checksum(ip);
}

}  // namespace

bool may_be_fragmented(const PacketBuffer& packet, bool at_source) {
  if (packet.layout.version != IpVersion::v4)
    return packet.layout.is_ip() && at_source && packet.layout.fragment == Fragment::whole;
  return (Ipv4Header{packet.network()}.fragment_field() & Ipv4Header::dont_fragment_bit) == 0 &&
         packet.layout.size <= 65535;
}

std::vector<Packet> fragment(PacketPool& pool, const PacketBuffer& whole, std::size_t mtu, std::uint32_t id) {
  const Packet flat = pool.flatten(whole);
  const bool v4 = whole.layout.version == IpVersion::v4;
  const ByteView link_header = flat->bytes().first(whole.layout.network);
  const std::size_t header_size = v4 ? Ipv4Header{flat->network()}.size() : Ipv6Header::size;
  Header original(flat->network().data(),
                  flat->network().data() + std::min(header_size, flat->network().size()));
  const ByteView captured = flat->network().subspan(original.size());
  original.resize(header_size);
  const std::size_t payload_size = whole.layout.size - header_size;

  std::vector<Packet> pieces;
  Header header = v4 ? original : ipv6_header_with_fragment_header(original, id);
  for (std::size_t offset = 0, size = 0; offset < payload_size; offset += size) {
    const std::size_t room = mtu - header.size();
    size = payload_size - offset <= room ? payload_size - offset : room / 8 * 8;
    const ByteView after = captured.subspan(std::min(offset, captured.size()));
    const ByteView kept = after.first(std::min(size, after.size()));
    Packet piece = pool.allocate(link_header.size() + header.size() + kept.size(),
                                 offset == 0 ? whole.options() : ByteView{});
    piece->inherit(*flat);
    std::ranges::copy(
        kept, std::ranges::copy(header, std::ranges::copy(link_header, piece->bytes().begin()).out).out);
    place_fragment(piece->bytes().subspan(link_header.size()), header.size() + size, offset,
                   offset + size < payload_size);
    fit_link_header(piece->bytes().first(link_header.size()), header.size() + size);
    piece->parse(whole.link_type, static_cast<std::uint32_t>(link_header.size() + header.size() + size));
    pieces.push_back(std::move(piece));
    if (v4 && offset == 0) header = ipv4_header_for_later_fragments(original);
  }
  return pieces;
}

std::vector<Packet> cut_recorded_tcp(PacketPool& pool, const PacketBuffer& whole, std::size_t mtu) {
  constexpr std::size_t largest_offloaded_frame = std::size_t{1} << 20;
  const std::size_t frame_size = std::size_t{whole.layout.network} + whole.layout.size;
  if (whole.layout.protocol != Protocol::tcp || frame_size > largest_offloaded_frame) return {};
  // Zeros stand in for what the snap length cut off, and are cut off again below.
  const Packet padded = pool.allocate(frame_size, whole.options());
  padded->inherit(whole);
  const std::size_t captured = std::min(whole.bytes().size(), frame_size);
  std::fill(std::ranges::copy(whole.bytes().first(captured), padded->bytes().begin()).out,
            padded->bytes().end(), 0);
  if (!can_be_cut(*padded) || mtu + whole.layout.network <= header_size(*padded)) return {};

  std::vector<Packet> segments;
  const std::size_t payload_size = mtu + whole.layout.network - header_size(*padded);
  cut_into_segments(pool, *padded, payload_size, segments);
  std::size_t payload_left = captured - std::min(captured, header_size(*padded));
  for (Packet& segment : segments) {
    const std::size_t kept = std::min(payload_left, segment->borrowed().size());
    const std::size_t size = std::min(captured, segment->bytes().size() + kept);
    payload_left -= kept;
    segment = pool.flatten(*segment);
    fit_link_header(segment->bytes().first(segment->layout.network), segment->layout.size);
    if (size < segment->bytes().size()) PacketPool::shrink(*segment, size);
  }
  return segments;
}

}  // namespace meander
