#include "emu/ports/reframe.h"

#include <algorithm>

namespace meander {

Packet reframe(PacketPool& pool, const PacketBuffer& packet, const Port::Description& port) {
  constexpr std::size_t longest_frame = std::size_t{1} << 20;
  const bool same_link = packet.link_type == port.link_type;
  const std::size_t size = same_link ? packet.wire_length : packet.layout.size;
  if ((!same_link && !packet.layout.is_ip()) || size > longest_frame) return nullptr;

  const std::size_t header_size =
      !same_link && port.link_type == LinkType::ethernet ? ethernet_header_size : 0;
  Packet result = pool.allocate(header_size + size);
  const ByteSpan frame = result->bytes();
  std::ranges::fill(frame, 0);
  if (header_size > 0) {
    constexpr MacAddress source{0x02, 0, 0, 0, 0, 0x01};
    std::ranges::copy(source, std::ranges::copy(port.destination, frame.begin()).out);
    store(frame, ether_type_offset, packet.layout.ether_type());
  }
  const ByteView kept = same_link ? packet.bytes() : packet.network();
  std::ranges::copy(kept.first(std::min(kept.size(), size)), frame.subspan(header_size).begin());
  result->parse(port.link_type, static_cast<std::uint32_t>(frame.size()));
  return result;
}

}  // namespace meander
