// Every packet's way in and out of the model passes here, which is why the report's counts balance.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "wire/flow.h"
#include "wire/packet.h"

namespace meander {

enum class DropReason : std::uint8_t { loss, flow_loss, listed, queue, link_down };

// The report's names for the reasons, in their order.
inline constexpr auto drop_reason_names =
    std::to_array<std::string_view>({"loss", "flow_loss", "listed", "queue", "link_down"});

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
    ++packet.flow->in_flight;
  }

  // For a packet made inside the network.
  void create(const PacketBuffer& packet) {
    ++totals_.created;
    ++packet.flow->in_flight;
  }

  void note_corruption() { ++totals_.corrupted; }

  // The packet's flow may be gone once the next packet has entered.
  void deliver(const PacketBuffer& packet, Time now) {
    ++totals_.delivered;
    --packet.flow->in_flight;
    FlowCounters& counters = packet.flow->counters[packet.direction];
    const Duration delay = now - packet.entered;
    ++counters.packets_delivered;
    counters.bytes_delivered += packet.size();
    counters.total_delay_ns += delay.count();
    counters.longest_delay = std::max(counters.longest_delay, delay);
  }

  void drop(Packet packet, DropReason reason) {
    ++totals_.dropped;
    ++totals_.drops[static_cast<std::size_t>(reason)];
    --packet->flow->in_flight;
    ++packet->flow->counters[packet->direction].packets_dropped;
  }

 private:
  PacketTotals totals_;
};

}  // namespace meander
