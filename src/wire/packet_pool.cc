#include "wire/packet_pool.h"

#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <bit>
#include <new>
#include <utility>

#include "core/error.h"
#include "core/format.h"
#include "core/prefetch.h"
#include "wire/checksum.h"

namespace meander {
namespace {

constexpr std::size_t most_prefetched = 2048;
constexpr std::size_t largest_unfetched = sizeof(PacketBuffer) + 52;

// A class is a power of two and 1 to 4 quarters more.
std::uint8_t class_for(std::size_t size) {
  const auto shift = static_cast<std::size_t>(std::bit_width(size - 1)) - 3;
  return static_cast<std::uint8_t>(shift * 4 + ((size - 1) >> shift & 3));
}

std::size_t capacity_of(std::size_t size_class) { return (5 + size_class % 4) << size_class / 4; }

// The C library moves whole cache lines, where GCC makes a loop of 16 bytes out of ranges::copy.
std::uint8_t* copy_long(ByteView from, std::uint8_t* to) { return std::copy_n(from.data(), from.size(), to); }

}  // namespace

void ReturnToPool::operator()(PacketBuffer* buffer) const noexcept { buffer->pool_->release(buffer); }

void PacketPool::keep_journeys() {
  static_assert(sizeof(Journey) <= cache_line_size);
  journey_room_ = cache_line_size;
}

Packet PacketPool::allocate(std::size_t size, ByteView options) {
  const std::size_t needed = sizeof(PacketBuffer) + size + options.size();
  const std::uint8_t size_class = class_for(needed);
  void* memory = free_[size_class];
  if (memory != nullptr) {
    free_[size_class] = free_[size_class]->next_;
    // One with headers alone has nearly always just come back.
    if (needed > largest_unfetched && free_[size_class] != nullptr)
      prefetch_to_write(free_[size_class], std::min(needed, most_prefetched));
  } else {
    memory = grow(size_class);
    ASAN_POISON_MEMORY_REGION(memory, capacity_of(size_class));
  }
  ASAN_UNPOISON_MEMORY_REGION(memory, needed);
  in_use_ += Bytes{static_cast<std::int64_t>(capacity_of(size_class))};

  Packet packet(new (memory) PacketBuffer);
  packet->pool_ = this;
  packet->size_class_ = size_class;
  packet->stored_size_ = static_cast<std::uint32_t>(size);
  packet->options_size_ = static_cast<std::uint32_t>(options.size());
  std::ranges::copy(options, packet->storage() + size);
  if (journey_room_ != 0) [[unlikely]] {
    packet->has_journey_ = 1;
    new (packet->journey()) Journey;
  }
  return packet;
}

[[gnu::noinline]] void* PacketPool::grow(std::size_t size_class) {
  if (limit_ && in_use_ > *limit_) {
    throw RunError("the packets that wait in queues and delays take more than " + to_text(*limit_) +
                   "; limit a queue, or raise --max-memory");
  }
  return static_cast<std::byte*>(arena_.allocate(journey_room_ + capacity_of(size_class))) + journey_room_;
}

Packet PacketPool::copy_of(ByteView bytes, ByteView options) {
  Packet packet = allocate(bytes.size(), options);
  copy_long(bytes, packet->storage());
  return packet;
}

Packet PacketPool::clone(const PacketBuffer& original) {
  Packet packet = copy_of(original.bytes(), original.options());
  packet->inherit(original);
  borrow(*packet, original.lender_, original.borrowed());
  return packet;
}

Packet PacketPool::relink(const PacketBuffer& original, LinkType link_type, std::size_t header_size) {
  const ByteView ip =
      original.network().first(std::min<std::size_t>(original.network().size(), original.layout.size));
  Packet packet = allocate(header_size + ip.size());
  packet->inherit(original);
  std::ranges::copy(ip, packet->storage() + header_size);
  borrow(*packet, original.lender_, original.borrowed());
  const auto moved = [&](std::size_t offset) { return offset - original.layout.network + header_size; };
  packet->link_type = link_type;
  packet->wire_length = static_cast<std::uint32_t>(packet->captured_length());
  packet->layout.network = static_cast<std::uint32_t>(header_size);
  packet->layout.transport = static_cast<std::uint32_t>(moved(original.layout.transport));
  if (original.pending_checksum)
    packet->pending_checksum.start = static_cast<std::uint16_t>(moved(original.pending_checksum.start));
  return packet;
}

void PacketPool::add_filler(PacketBuffer& packet, std::size_t size) {
  static constexpr std::array<std::uint8_t, 65535> zeros{};
  borrow(packet, nullptr, ByteView(zeros).first(size));
}

[[gnu::noinline]] Packet PacketPool::flatten(const PacketBuffer& original, ByteView options) {
  Packet packet = allocate(original.captured_length(), options);
  packet->inherit(original);
  copy_frame(original, packet->bytes());
  packet->pending_checksum = {};
  return packet;
}

Packet PacketPool::slice(PacketBuffer& whole, std::size_t header_size, ByteView payload) {
  Packet packet = copy_of(whole.bytes().first(header_size), whole.options());
  packet->inherit(whole);
  borrow(*packet, &whole, payload);
  return packet;
}

void PacketPool::shrink(PacketBuffer& packet, std::size_t size) {
  packet.stored_size_ = static_cast<std::uint32_t>(size);
  packet.options_size_ = 0;
}

void PacketPool::borrow(PacketBuffer& packet, PacketBuffer* lender, ByteView payload) {
  if (lender != nullptr) ++lender->users_;
  packet.lender_ = lender;
  packet.borrowed_ = payload.data();
  packet.borrowed_size_ = static_cast<std::uint32_t>(payload.size());
}

void PacketPool::release(PacketBuffer* buffer) noexcept {
  for (; buffer != nullptr && --buffer->users_ == 0U; buffer = buffer->lender_) {
    const std::size_t capacity = capacity_of(buffer->size_class_);
    in_use_ -= Bytes{static_cast<std::int64_t>(capacity)};
    buffer->next_ = std::exchange(free_[buffer->size_class_], buffer);
    ASAN_POISON_MEMORY_REGION(buffer->storage(), capacity - sizeof(PacketBuffer));
  }
}

void copy_frame(const PacketBuffer& packet, ByteSpan into) {
  copy_long(packet.borrowed(), copy_long(packet.bytes(), into.data()));
  const PendingChecksum pending = packet.pending_checksum;
  if (!pending) return;
  const ByteSpan covered = into.first(packet.captured_length()).subspan(pending.start);
  const std::uint16_t field = Checksum{}.add(covered).field();
  // RFC 768: in UDP, a checksum of 0 is sent as all ones, since 0 means "none".
  const bool reserved = field == 0 && pending.field == UdpHeader::checksum_offset;
  store<std::uint16_t>(covered, pending.field, reserved ? 0xffff : field);
}

}  // namespace meander
