// One direction of a link, as checked values. With nothing set, it changes nothing.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "core/distribution.h"
#include "core/time.h"
#include "core/units.h"
#include "path/chance.h"
#include "path/drop_list.h"
#include "path/loss_chain.h"
#include "path/rate_trace.h"
#include "qos/element_reader.h"

namespace meander {

struct BottleneckSettings {
  // At most one of these two is set.
  std::optional<Rate> rate;
  std::shared_ptr<const RateTrace> trace;
  Bytes overhead;
  std::optional<QueueSize> queue;
  // Null for a plain FIFO.
  std::shared_ptr<const ElementSpec> qdisc;

  bool limits_rate() const { return rate || trace; }
  // Only if it limits the rate.
  Rate mean_rate() const { return rate ? *rate : trace->mean_rate(); }
};

struct PropagationSettings {
  Duration delay{};
  // Added to the delay. The sum is never below zero.
  std::optional<Distribution> jitter;
  double jitter_correlation = 0;
  // The share of packets that wait, up to `reorder_hold`, for a later packet to pass them. All of them cannot
  // wait for each other, so with jitter, 100% means that each keeps the delay that it drew.
  Probability reorder;
  std::optional<Duration> reorder_hold;
  // netem's reordering: a packet skips the delay, once at least `skip_gap` - 1 have not.
  Chance skip_delay;
  std::int64_t skip_gap = 1;

  bool holds_back() const { return reorder && (!jitter || reorder < Probability{1}); }
};

inline constexpr Duration default_reorder_hold = std::chrono::milliseconds{100};

inline constexpr std::size_t no_mtu = 0xffffffff;

struct LinkSettings {
  // The node at its start applies it.
  std::size_t mtu = no_mtu;
  bool down = false;
  DropList drop;
  // The chain, where there is one, stands in place of `loss` and `loss_burst`.
  Chance loss;
  std::optional<double> loss_burst;
  std::optional<LossChain> loss_chain;
  Chance duplicate;
  Chance corrupt;
  // netem's limit, which counts the packets in the delay too.
  std::optional<PacketCount> held_limit;
  BottleneckSettings bottleneck;
  PropagationSettings propagation;
};

}  // namespace meander
