#pragma once

#include <array>

#include "core/arena.h"
#include "wire/packet.h"

namespace meander {

// Hands out buffers in size classes a quarter apart, and keeps those that come back, so that memory
// follows packet size and nothing is allocated in steady state. It must outlive its packets.
class PacketPool : Pinned {
 public:
  // Call it before the first packet.
  void keep_journeys();
  // Beyond it, making a packet throws a RunError.
  void set_limit(Bytes limit) { limit_ = limit; }

  // `size` bytes, not yet filled in.
  Packet allocate(std::size_t size, ByteView options = {});
  // A copy of `bytes`, not yet parsed.
  Packet copy_of(ByteView bytes, ByteView options = {});
  // The same frame and record. Borrowed payload stays borrowed.
  Packet clone(const PacketBuffer& original);
  // A copy with every byte its own and its checksum filled in, as it would be on a wire.
  Packet flatten(const PacketBuffer& original) { return flatten(original, original.options()); }
  Packet flatten(const PacketBuffer& original, ByteView options);
  // A packet with `whole`'s record, a copy of its first `header_size` bytes, and `payload`, which lies in
  // `whole`, by reference.
  Packet slice(PacketBuffer& whole, std::size_t header_size, ByteView payload);
  // The same IP packet and record, after room for a link header of `header_size`.
  Packet relink(const PacketBuffer& original, LinkType link_type, std::size_t header_size);
  // Up to 65535 zeros after the packet's bytes, which take no memory.
  static void add_filler(PacketBuffer& packet, std::size_t size);
  // Gives up the end of a buffer that was allocated before its frame's size was known.
  static void shrink(PacketBuffer& packet, std::size_t size);

  // The memory of the buffers that are handed out.
  Bytes in_use() const { return in_use_; }

 private:
  friend struct ReturnToPool;
  static constexpr std::size_t class_count = 128;

  static void borrow(PacketBuffer& packet, PacketBuffer* lender, ByteView payload);
  void* grow(std::size_t size_class);
  void release(PacketBuffer* buffer) noexcept;

  std::array<PacketBuffer*, class_count> free_{};
  Bytes in_use_;
  // Before each buffer.
  std::size_t journey_room_ = 0;
  std::optional<Bytes> limit_;
  Arena arena_;
};

// Writes the frame as it would be on a wire: with its borrowed payload, and its checksum filled in.
void copy_frame(const PacketBuffer& packet, ByteSpan into);

}  // namespace meander
