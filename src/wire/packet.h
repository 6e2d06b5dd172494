// A packet is a move-only handle to a pooled buffer: a record of what is known, then the wire bytes.
#pragma once

#include <cstdint>
#include <memory>

#include "core/pinned.h"
#include "core/random.h"
#include "core/scheduler.h"
#include "core/units.h"
#include "wire/direction.h"
#include "wire/journey.h"
#include "wire/layout.h"

namespace meander {

struct Flow;
class PacketPool;

// A node's place in its topology, and a link's place among those of its node.
using NodeId = std::uint16_t;
using InterfaceId = std::uint16_t;
inline constexpr NodeId no_node = 0xffff;
inline constexpr InterfaceId no_interface = 0xffff;

// A node, or after those a link, in the order of their topology.
using Place = std::uint16_t;
inline constexpr Place no_place = 0xffff;

// A transport checksum that its sender left to the hardware. The field holds the pseudo-header's sum.
struct PendingChecksum {
  std::uint16_t start = 0;  // In the frame; 0 if nothing is pending.
  std::uint16_t field = 0;  // From `start`.

  explicit operator bool() const { return start != 0; }
};

// All that a copy of a packet inherits.
struct PacketInfo {
  Layout layout;
  // The length of the frame on the wire, of which a capture may have kept less.
  std::uint32_t wire_length = 0;
  // The capture interface or port that it came from.
  std::uint32_t interface = 0;
  LinkType link_type = LinkType::raw_ip;
  Direction direction = Direction::up;
  // On the link that it is crossing.
  Direction way = Direction::up;
  PendingChecksum pending_checksum;

  // Where it entered, and where its destination is. They are looked up once, not at every hop.
  NodeId from_node = no_node;
  NodeId to_node = no_node;
  // Within the node that has it.
  InterfaceId out_interface = 0;
  std::uint8_t stage = 0;
  std::uint8_t bridge_hops = 0;
  // 1 for a duplicate, 2 for a duplicate of that, and so on.
  std::uint8_t generation = 0;
  bool corrupted : 1 = false;
  // It came from a capture or a port, or answers one that did.
  bool from_outside : 1 = false;
  // A node made it. Any payload that it borrows is filler.
  bool simulated : 1 = false;
  // It crosses nodes as it would a switch, untouched by IP.
  bool bridged : 1 = false;
  bool has_travelled : 1 = false;
  Place place = no_place;

  Flow* flow = nullptr;
  // Its place in the input, from 1; 0 if it is in none.
  std::uint64_t number = 0;
  Time entered;
  // Names its flow, direction and place in that flow. Every draw about the packet starts from this.
  Identity identity;
};

class PacketBuffer : public PacketInfo, Pinned {
 public:
  // The frame is bytes(), then borrowed().
  ByteSpan bytes() { return {storage(), stored_size_}; }
  ByteView bytes() const { return {storage(), stored_size_}; }
  // Payload that stays in the buffer of the offloaded frame from which this segment was cut, or filler.
  ByteView borrowed() const { return {borrowed_, borrowed_size_}; }
  // The capture's options for this packet, such as comments, in pcapng's encoding.
  ByteView options() const { return {storage() + stored_size_, options_size_}; }
  std::size_t captured_length() const { return std::size_t{stored_size_} + borrowed_size_; }

  // What a link counts: the IP bytes as they were on the wire, or the whole of a frame without IP.
  Bytes size() const { return {layout.size}; }
  ByteView network() const { return bytes().subspan(layout.network); }
  // As much of the transport header and payload as is stored.
  ByteView transport() const {
    const bool present =
        layout.is_ip() && layout.fragment != Fragment::later && layout.transport < stored_size_;
    return present ? bytes().subspan(layout.transport) : ByteView{};
  }
  Address source() const {
    return layout.version == IpVersion::v4 ? Ipv4Header{network()}.source() : Ipv6Header{network()}.source();
  }
  Address destination() const {
    return layout.version == IpVersion::v4 ? Ipv4Header{network()}.destination()
                                           : Ipv6Header{network()}.destination();
  }

  // Says what kind of frame the bytes are, and finds its headers.
  void parse(LinkType type, std::uint32_t length_on_wire) {
    link_type = type;
    wire_length = length_on_wire;
    layout = dissect(type, bytes(), length_on_wire);
  }

  // Takes over the record of the packet that it is made from.
  void inherit(const PacketBuffer& original) {
    static_cast<PacketInfo&>(*this) = original;
    if (has_journey_ != 0 && original.has_journey_ != 0) *journey() = *original.journey();
  }

  // Null unless its pool keeps journeys. It lies before the buffer, so that it takes no room otherwise.
  Journey* journey() { return has_journey_ != 0 ? reinterpret_cast<Journey*>(this) - 1 : nullptr; }
  const Journey* journey() const {
    return has_journey_ != 0 ? reinterpret_cast<const Journey*>(this) - 1 : nullptr;
  }
  // Its time from now on counts towards `part`.
  void spend_on(DelayPart part, Time now) {
    if (has_journey_ != 0) [[unlikely]]
      journey()->begin(part, now - entered);
  }

  // For the use of the queue that holds it.
  Deadline due;

 private:
  friend class PacketPool;
  friend class PacketQueue;
  friend struct ReturnToPool;

  std::uint8_t* storage() { return reinterpret_cast<std::uint8_t*>(this + 1); }
  const std::uint8_t* storage() const { return reinterpret_cast<const std::uint8_t*>(this + 1); }

  PacketBuffer* next_ = nullptr;
  PacketPool* pool_ = nullptr;
  PacketBuffer* lender_ = nullptr;
  const std::uint8_t* borrowed_ = nullptr;
  std::uint32_t borrowed_size_ = 0;
  std::uint32_t stored_size_ = 0;
  std::uint32_t options_size_ = 0;
  std::uint32_t users_ : 23 = 1;
  std::uint32_t has_journey_ : 1 = 0;
  std::uint32_t size_class_ : 8 = 0;
};

static_assert(sizeof(PacketBuffer) <= 160, "with headers alone, a packet should fit four cache lines");

struct ReturnToPool {
  void operator()(PacketBuffer* buffer) const noexcept;
};

using Packet = std::unique_ptr<PacketBuffer, ReturnToPool>;

// Anything that packets are pushed into. A hop is a direct call.
class PacketSink : Pinned {
 public:
  virtual ~PacketSink() = default;
  // Takes the packet at the scheduler's present time, to pass on, hold or drop through the ledger.
  virtual void receive(Packet packet) = 0;
};

// Makes a member function a sink.
template <auto Method>
class SinkTo;

template <class Owner, void (Owner::*Method)(Packet)>
class SinkTo<Method> final : public PacketSink {
 public:
  explicit SinkTo(Owner* owner) : owner_(owner) {}
  void receive(Packet packet) override { (owner_->*Method)(std::move(packet)); }

 private:
  Owner* owner_;
};

}  // namespace meander
