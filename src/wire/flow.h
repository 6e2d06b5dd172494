#pragma once

#include <cstdint>
#include <optional>

#include "core/time.h"
#include "core/units.h"
#include "wire/direction.h"
#include "wire/flow_key.h"

namespace meander {

struct FlowCounters {
  std::uint64_t packets_in = 0;
  std::uint64_t packets_delivered = 0;
  std::uint64_t packets_dropped = 0;
  Bytes bytes_delivered;
  Duration longest_delay{};
  Int128 total_delay_ns = 0;
};

// What a DelayBox drew for one direction of a flow.
struct FlowDraw {
  Duration delay{};
  Probability loss;
  Rate rate;  // 0 for no bottleneck.

  friend bool operator==(const FlowDraw&, const FlowDraw&) = default;
};

// One conversation, from its first packet until it has closed or fallen idle.
struct Flow {
  // As its packets look on the way up: the source is the client.
  FlowKey key;
  // From its addresses and ports, and how often they were used before. Never from other flows.
  Identity identity;
  // Its place among all flows of the run, from 1.
  std::uint64_t number = 0;
  // A small index for tables kept beside the flows. It is used again once none of its packets is held.
  std::uint32_t slot = 0;
  // The direction in which the end that opened it sends.
  Direction opening_direction = Direction::up;

  Time first_seen;
  Time last_seen;
  std::uint64_t in_flight = 0;
  PerDirection<FlowCounters> counters;

  // The DelayBox rule that it matched, from 1; 0 for none.
  std::uint32_t rule = 0;
  PerDirection<FlowDraw> draws;

  const Endpoint& opener() const { return opening_direction == Direction::up ? key.source : key.destination; }
  const Endpoint& responder() const {
    return opening_direction == Direction::up ? key.destination : key.source;
  }
};

}  // namespace meander
