#pragma once

#include <cstdint>

#include "core/prefetch.h"
#include "core/time.h"
#include "core/units.h"
#include "wire/direction.h"
#include "wire/flow_key.h"

namespace meander {

struct Deliveries {
  std::uint64_t packets = 0;
  Bytes bytes;
  Duration longest_delay{};
  double total_delay_ns = 0;
};

// What a DelayBox drew for one direction of a flow.
struct FlowDraw {
  Duration delay{};
  Probability loss;
  Rate rate;  // 0 for no bottleneck.

  friend bool operator==(const FlowDraw&, const FlowDraw&) = default;
};

// One conversation, from its first packet until it has closed or fallen idle. A packet touches the first
// cache line as it enters, and the second as it is delivered.
struct alignas(cache_line_size) Flow {
  // From its addresses and ports, and how often they were used before. Never from other flows.
  Identity identity;
  std::uint64_t client_hash = 0;
  // Its place among all flows of the run, from 1.
  std::uint64_t number = 0;
  Time last_seen;
  PerDirection<std::uint64_t> packets_in;
  // A small index for tables kept beside the flows. It is used again once none of its packets is held.
  std::uint32_t slot = 0;
  // The DelayBox rule that it matched, from 1; 0 for none.
  std::uint32_t rule = 0;
  // The direction in which the end that opened it sends.
  Direction opening_direction = Direction::up;
  // After both FINs or a reset.
  bool closed = false;

  alignas(cache_line_size) PerDirection<Deliveries> delivered;

  PerDirection<std::uint64_t> packets_dropped;
  // What simulated receivers took in order, for goodput.
  Bytes payload_after_warmup;
  // While simulated endpoints point at it, it does not end.
  std::uint32_t pins = 0;
  PerDirection<std::uint64_t> packets_created;
  // The simulated endpoints that take its packets, so that they need no look-up.
  PerDirection<void*> receivers;
  // In a reactive replay, what plays it.
  void* player = nullptr;
  // As its packets look on the way up: the source is the client.
  FlowKey key;
  Time first_seen;
  PerDirection<FlowDraw> draws;

  // Makes `packet` the flow's next in `direction`.
  void add(PacketBuffer& packet, Direction direction, Time now) {
    last_seen = now;
    packet.flow = this;
    packet.direction = direction;
    packet.identity = identity / (++packets_in[direction] * 2 + static_cast<std::uint64_t>(direction));
  }
  bool has_packets_in_flight() const {
    return packets_in.up + packets_in.down + packets_created.up + packets_created.down >
           delivered.up.packets + delivered.down.packets + packets_dropped.up + packets_dropped.down;
  }
  const Endpoint& opener() const { return opening_direction == Direction::up ? key.source : key.destination; }
  const Endpoint& responder() const {
    return opening_direction == Direction::up ? key.destination : key.source;
  }
};

}  // namespace meander
