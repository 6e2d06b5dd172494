#include "emu/ports/port.h"

#include <algorithm>
#include <array>
#include <cerrno>

#include "core/error.h"
#include "core/text/words.h"
#include "emu/ports/interface_port.h"
#include "emu/ports/tun_port.h"
#include "wire/segmentation.h"

namespace meander {
namespace {

// Virtio 1.2, 5.1.6, in the host's byte order. The kernel's own header does not compile as C++.
struct VirtioHeader {
  static constexpr std::uint8_t needs_checksum = 1;
  static constexpr std::uint8_t tcp_over_ipv4 = 1;
  static constexpr std::uint8_t tcp_over_ipv6 = 4;
  static constexpr std::uint8_t udp_datagrams = 5;
  static constexpr std::uint8_t carries_cwr = 0x80;

  std::uint8_t flags = 0;
  std::uint8_t segmentation = 0;
  std::uint16_t header_size = 0;
  std::uint16_t segment_size = 0;
  std::uint16_t checksum_start = 0;
  std::uint16_t checksum_field = 0;
};

constexpr std::size_t usual_largest_frame = 65536 + 64;
constexpr std::size_t largest_frame = std::size_t{8} * 65536;

iovec part_of(ByteView bytes) { return {const_cast<std::uint8_t*>(bytes.data()), bytes.size()}; }

std::vector<std::string_view> kind_names() { return {"tun", "tap", "pcap"}; }

}  // namespace

void Port::open(Descriptor descriptor, Description description) {
  descriptor_ = std::move(descriptor);
  description_ = std::move(description);
  if (description_.faces_a_wire) overflow_.resize(largest_frame - usual_largest_frame);
}

Port::Received Port::receive(PacketPool& pool) {
  if (!spare_) spare_ = pool.allocate(usual_largest_frame);
  VirtioHeader header;
  std::array parts{iovec{&header, sizeof header}, part_of(spare_->bytes()), part_of(overflow_)};
  const Read read = read_frame(parts);
  if (read.size < 0) return {.packet = nullptr, .error = errno};
  const std::size_t size = static_cast<std::size_t>(read.size) - sizeof header;
  if (size > usual_largest_frame + overflow_.size()) return {.packet = nullptr, .error = EMSGSIZE};

  Packet packet = take_frame(pool, size, size >= ether_type_offset ? read.tag : std::nullopt);
  const std::size_t frame_size = packet->bytes().size();
  packet->parse(description_.link_type, static_cast<std::uint32_t>(frame_size));
  const std::size_t checksum_start = header.checksum_start + (frame_size - size);
  if ((header.flags & VirtioHeader::needs_checksum) != 0 &&
      checksum_start + header.checksum_field + 2 <= frame_size) {
    packet->pending_checksum = {static_cast<std::uint16_t>(checksum_start), header.checksum_field};
  }
  return {std::move(packet), header.segmentation == 0 ? std::uint16_t{0} : header.segment_size};
}

// A frame that fills most of the reading buffer keeps it. Any other is copied into one of its own size.
Packet Port::take_frame(PacketPool& pool, std::size_t size, std::optional<std::uint32_t> tag) {
  if (!tag && size > usual_largest_frame / 2 && size <= usual_largest_frame) {
    PacketPool::shrink(*spare_, size);
    return std::move(spare_);
  }
  Packet packet = pool.allocate(size + (tag ? vlan_tag_size : 0));
  const ByteView first = spare_->bytes().first(std::min(size, usual_largest_frame));
  const std::size_t tag_at = tag ? ether_type_offset : 0;
  std::ranges::copy(first.first(tag_at), packet->bytes().begin());
  if (tag) store(packet->bytes(), tag_at, *tag);
  const ByteSpan rest = packet->bytes().subspan(tag ? tag_at + vlan_tag_size : 0);
  std::ranges::copy(ByteView(overflow_).first(size - first.size()),
                    std::ranges::copy(first.subspan(tag_at), rest.begin()).out);
  return packet;
}

int Port::send(const PacketBuffer& head, ByteView payload, Offload offload) {
  VirtioHeader header;
  if (offload.checksum) {
    header.flags = VirtioHeader::needs_checksum;
    header.checksum_start = offload.checksum.start;
    header.checksum_field = offload.checksum.field;
  }
  if (offload.segment_size != 0) {
    header.segmentation =
        head.layout.version == IpVersion::v4 ? VirtioHeader::tcp_over_ipv4 : VirtioHeader::tcp_over_ipv6;
    if (head.layout.has_tcp_flag(TcpHeader::cwr)) header.segmentation |= VirtioHeader::carries_cwr;
    if (head.layout.protocol == Protocol::udp) header.segmentation = VirtioHeader::udp_datagrams;
    header.header_size = static_cast<std::uint16_t>(header_size(head));
    header.segment_size = offload.segment_size;
  }
  std::array parts{iovec{&header, sizeof header}, part_of(head.bytes()), part_of(payload)};
  return write_frame(parts, head) < 0 ? errno : 0;
}

PortName PortName::parse(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) {
    throw UsageError(in_quotes(text) + " is not a port; write tun:NAME, tap:NAME or pcap:INTERFACE");
  }
  const std::string_view device = text.substr(colon + 1);
  constexpr std::size_t longest_name = 15;
  if (device.empty() || device.size() > longest_name ||
      device.find_first_of("/:% \t") != std::string_view::npos) {
    throw UsageError(in_quotes(device) +
                     " is not a device's name: it has 1 to 15 characters, and no /, :, % or space");
  }
  return {static_cast<PortKind>(choose(text.substr(0, colon), kind_names())), std::string(device)};
}

std::string PortName::text() const {
  return std::string(kind_names().at(static_cast<std::size_t>(kind))) + ":" + device;
}

std::unique_ptr<Port> open_port(const PortName& name) {
  if (name.kind == PortKind::pcap) return std::make_unique<InterfacePort>(name);
  return std::make_unique<TunPort>(name);
}

}  // namespace meander
