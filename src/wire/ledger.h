// Every packet's way in and out of the model passes here, which is why the report's counts balance.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "wire/flow.h"
#include "wire/packet.h"

namespace meander {

enum class DropReason : std::uint8_t {
  loss,
  flow_loss,
  listed,
  queue,
  link_down,
  memory,
  port,
  aqm,
  dropper,
  input_queue,
  ttl,
  no_route,
  too_big,
  bad_header,
  bad_checksum,
  bad_fragment,
  reassembly_timeout,
  reassembly_memory,
  no_listener,
  unattached,
};

// The report's names for the reasons, in their order.
inline constexpr auto drop_reason_names = std::to_array<std::string_view>({"loss",
                                                                           "flow_loss",
                                                                           "listed",
                                                                           "queue",
                                                                           "link_down",
                                                                           "memory",
                                                                           "port",
                                                                           "aqm",
                                                                           "dropper",
                                                                           "input_queue",
                                                                           "ttl",
                                                                           "no_route",
                                                                           "too_big",
                                                                           "bad_header",
                                                                           "bad_checksum",
                                                                           "bad_fragment",
                                                                           "reassembly_timeout",
                                                                           "reassembly_memory",
                                                                           "no_listener",
                                                                           "unattached"});

constexpr std::string_view name_of(DropReason reason) {
  return drop_reason_names[static_cast<std::size_t>(reason)];
}

// Is told of each packet that leaves the model. It must not send one.
class Witness : Pinned {
 public:
  virtual ~Witness() = default;
  virtual void delivered(const PacketBuffer& /*packet*/, Time /*time*/) {}
  // At the packet's place, and by the element of that name if it is not empty.
  virtual void dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) = 0;
};

struct PacketTotals {
  std::uint64_t in = 0;
  std::uint64_t created = 0;
  std::uint64_t delivered = 0;
  std::uint64_t dropped = 0;
  std::uint64_t corrupted = 0;
  std::array<std::uint64_t, drop_reason_names.size()> drops{};

  std::uint64_t dropped_for(DropReason reason) const { return drops[static_cast<std::size_t>(reason)]; }
};

// Every packet given to it has a flow.
class Ledger : Pinned {
 public:
  const PacketTotals& totals() const { return totals_; }
  std::uint64_t in_flight() const {
    return totals_.in + totals_.created - totals_.delivered - totals_.dropped;
  }

  void add_witness(Witness& witness) { witnesses_.push_back(&witness); }
  void remove_witness(Witness& witness) { std::erase(witnesses_, &witness); }

  // Those of them that came from a capture or a port.
  std::uint64_t in_flight_from_outside() const { return from_outside_; }

  void enter(PacketBuffer& packet, Time now) {
    packet.entered = now;
    packet.number = ++totals_.in;
    from_outside_ += count_if_from_outside(packet);
  }

  // For a packet made inside the network.
  void create(const PacketBuffer& packet) {
    ++totals_.created;
    from_outside_ += count_if_from_outside(packet);
    ++packet.flow->packets_created[packet.direction];
  }

  // The first of `pieces` takes the place of the packet that they were cut from.
  void split(std::span<Packet> pieces) {
    for (std::size_t piece = 1; piece < pieces.size(); ++piece) {
      pieces[piece]->identity = pieces[piece]->identity / "piece" / piece;
      create(*pieces[piece]);
    }
  }

  void note_corruption() { ++totals_.corrupted; }

  // The packet's flow may be gone once the next packet has entered.
  void deliver(const PacketBuffer& packet, Time now) {
    ++totals_.delivered;
    from_outside_ -= count_if_from_outside(packet);
    Deliveries& counters = packet.flow->delivered[packet.direction];
    const Duration delay = now - packet.entered;
    ++counters.packets;
    counters.bytes += packet.size();
    counters.total_delay_ns += static_cast<double>(delay.count());
    counters.longest_delay = std::max(counters.longest_delay, delay);
    for (Witness* witness : witnesses_) witness->delivered(packet, now);
  }

  void drop(Packet packet, DropReason reason, std::string_view element = {}) {
    ++totals_.dropped;
    from_outside_ -= count_if_from_outside(*packet);
    ++totals_.drops[static_cast<std::size_t>(reason)];
    ++packet->flow->packets_dropped[packet->direction];
    for (Witness* witness : witnesses_) witness->dropped(*packet, reason, element);
  }

 private:
  static std::uint64_t count_if_from_outside(const PacketBuffer& packet) {
    return packet.from_outside ? 1 : 0;
  }

  PacketTotals totals_;
  std::uint64_t from_outside_ = 0;
  std::vector<Witness*> witnesses_;
};

}  // namespace meander
