// The headers below TCP of one direction of a recorded connection, to put new segments under.
#pragma once

#include "tcp/segment.h"

namespace meander {

class FrameTemplate {
 public:
  explicit FrameTemplate(const PacketBuffer& recorded)
      : link_header_(recorded.bytes().begin(), recorded.network().begin()),
        link_type_(recorded.link_type),
        interface_(recorded.interface),
        envelope_{.source = recorded.source(),
                  .destination = recorded.destination(),
                  .protocol = Protocol::tcp,
                  .ttl = ttl_of(recorded),
                  .dscp = dscp_of(recorded),
                  .id = static_cast<std::uint16_t>(recorded.layout.fragment_id - 1)} {
    constexpr std::size_t check_sequence_size = 4;
    constexpr std::size_t shortest_ethernet_frame = 60;
    const std::size_t frame_size = std::size_t{recorded.layout.network} + recorded.layout.size;
    const bool is_padding =
        link_type_ == LinkType::ethernet && recorded.wire_length <= shortest_ethernet_frame;
    if (recorded.wire_length == frame_size + check_sequence_size && !is_padding)
      trailer_size_ = check_sequence_size;
  }

  const IpEnvelope& envelope() const { return envelope_; }

  // Payload that the capture lacks counts in the frame's length, and is cut off as a snap length would.
  Packet frame(PacketPool& pool, const IpEnvelope& envelope, const Segment& segment) const {
    const Packet ip = segment.build(pool, envelope);
    const std::size_t size = link_header_.size() + ip->captured_length() + trailer_size_;
    Packet packet = pool.allocate(size);
    std::ranges::copy(link_header_, packet->bytes().begin());
    fit_link_header(packet->bytes().first(link_header_.size()), ip->layout.size);
    copy_frame(*ip, packet->bytes().subspan(link_header_.size()));
    std::ranges::fill(packet->bytes().last(trailer_size_), 0);
    if (!ip->borrowed().empty()) {
      PacketPool::shrink(*packet, link_header_.size() + ip->bytes().size());
      packet = pool.copy_of(packet->bytes());
    }
    packet->parse(link_type_, static_cast<std::uint32_t>(size));
    packet->interface = interface_;
    packet->from_outside = true;
    return packet;
  }

 private:
  std::vector<std::uint8_t> link_header_;
  LinkType link_type_;
  std::uint32_t interface_;
  IpEnvelope envelope_;
  std::size_t trailer_size_ = 0;
};

}  // namespace meander
