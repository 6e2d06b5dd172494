// Every packet's way in and out of the model passes here, which is why the report's counts balance.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "wire/flow.h"
#include "wire/packet.h"

namespace meander {

enum class DropReason : std::uint8_t { loss, flow_loss, listed, queue, link_down, memory, port };

// The report's names for the reasons, in their order.
inline constexpr auto drop_reason_names =
    std::to_array<std::string_view>({"loss", "flow_loss", "listed", "queue", "link_down", "memory", "port"});

struct PacketTotals {
  std::uint64_t in = 0;
  std::uint64_t created = 0;
  std::uint64_t delivered = 0;
  std::uint64_t dropped = 0;
  std::uint64_t corrupted = 0;
  std::array<std::uint64_t, drop_reason_names.size()> drops{};
};

// Every packet given to it has a flow.
class Ledger : Pinned {
 public:
  const PacketTotals& totals() const { return totals_; }
  std::uint64_t in_flight() const {
    return totals_.in + totals_.created - totals_.delivered - totals_.dropped;
  }

  void enter(PacketBuffer& packet, Time now) {
    packet.entered = now;
    packet.number = ++totals_.in;
  }

  // For a packet made inside the network.
  void create(const PacketBuffer& packet) {
    ++totals_.created;
    ++packet.flow->packets_created;
  }

  void note_corruption() { ++totals_.corrupted; }

  // The packet's flow may be gone once the next packet has entered.
  void deliver(const PacketBuffer& packet, Time now) {
    ++totals_.delivered;
    Deliveries& counters = packet.flow->delivered[packet.direction];
    const Duration delay = now - packet.entered;
    ++counters.packets;
    counters.bytes += packet.size();
    counters.total_delay_ns += static_cast<double>(delay.count());
    counters.longest_delay = std::max(counters.longest_delay, delay);
  }

  void drop(Packet packet, DropReason reason) {
    ++totals_.dropped;
    ++totals_.drops[static_cast<std::size_t>(reason)];
    ++packet->flow->packets_dropped[packet->direction];
  }

 private:
  PacketTotals totals_;
};

}  // namespace meander
