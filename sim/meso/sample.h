// What is measured in one interval (3.3), as counts and sums, from which the means are worked out.
#pragma once

#include <optional>
#include <vector>

#include "meso/kinds.h"

namespace meander::meso {

struct FlowEvents {
  std::uint64_t naks = 0;
  std::uint64_t timeouts = 0;
  std::uint64_t window_increases = 0;

  FlowEvents& operator+=(const FlowEvents& other);
};

struct ClassSample {
  std::uint64_t packets_in = 0;
  std::uint64_t packets_out = 0;
  std::uint64_t packets_dropped = 0;
  std::uint64_t started = 0;
  std::uint64_t connected = 0;
  std::uint64_t syns_of_connected = 0;
  std::uint64_t connection_failures = 0;
  std::uint64_t completed = 0;
  FlowEvents events;
  // Summed over flows.
  std::uint64_t active_steps = 0;
  // Summed over completed flows; the throughput in packets a step.
  std::uint64_t file_packets = 0;
  double retransmission_rates = 0;
  double throughputs = 0;

  // At the end of the interval. The three modes add up to the active flows.
  std::uint64_t connecting = 0;
  std::uint64_t active = 0;
  std::uint64_t in_initial_slow_start = 0;
  std::uint64_t in_normal_mode = 0;
  std::uint64_t above_threshold = 0;
  double windows = 0;
  double round_trips = 0;

  ClassSample& operator+=(const ClassSample& other);
};

struct RouterSample {
  std::uint64_t forwarded = 0;
  std::uint64_t losses = 0;
  std::uint64_t flows_completed = 0;
  // At the end of the interval.
  std::uint64_t queued = 0;
  std::uint64_t active_flows = 0;
  // Of access routers only, for the flows that have either end there.
  std::uint64_t connection_failures = 0;
  std::uint64_t no_receivers = 0;
  std::uint64_t syns = 0;
  std::uint64_t first_syns = 0;
  FlowEvents events;

  RouterSample& operator+=(const RouterSample& other);
};

struct LongLivedSample {
  Algorithm algorithm = Algorithm::reno;
  bool is_active = false;
  bool is_above_threshold = false;
  double window = 0;
  double round_trip = 0;
  std::optional<double> fast_alpha;
  // ACKs and NAKs that its receiver sent.
  std::uint64_t answers = 0;
  std::uint64_t active_steps = 0;
  FlowEvents events;
};

// Packets of every kind from the hosts under a POP or a directly connected router to those of an access
// router.
struct MatrixCell {
  RouterId from = 0;
  RouterId to = 0;
  std::uint64_t packets = 0;
};

struct Sample {
  // From 1. In a sum of samples, how many.
  std::uint64_t interval = 0;
  PerFlowClass<ClassSample> classes{};
  std::vector<RouterSample> routers;
  std::vector<LongLivedSample> long_lived;
  // Packets on the monitored link of each tier.
  std::array<std::uint64_t, tier_names.size()> monitored{};
  std::vector<MatrixCell> matrix;

  ClassSample all_classes() const;
  RouterSample all_routers(RouterId first, RouterId end) const;
  // Adds all but the matrix.
  void add(const Sample& later);
  // Zeroes it for the next interval.
  void begin_next();
};

}  // namespace meander::meso
