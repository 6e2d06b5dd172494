#pragma once

#include "core/scheduler.h"
#include "wire/flow_table.h"
#include "wire/ledger.h"
#include "wire/packet_pool.h"

namespace meander {

class Sampler;

// What all elements of one run share. There is no other state, so two worlds can run side by side.
// It must outlive its elements.
struct World {
  explicit World(std::uint64_t run_seed, FlowTableSettings flow_settings = {})
      : seed(run_seed), flows(std::move(flow_settings)) {}

  Time now() const { return scheduler.now(); }
  // The root of every random stream.
  Identity identity() const { return Identity{seed}; }

  // Books a packet from outside in, at the present time. `side` is as for FlowTable::assign.
  void admit(PacketBuffer& packet, const FlowKey& key, FlowHash hash, std::optional<Direction> side = {}) {
    flows.assign(packet, key, hash, now(), side);
    ledger.enter(packet, now());
  }

  // Books in a packet that a simulated endpoint sends, whose flow is known.
  void emit(PacketBuffer& packet, Flow& flow, Direction direction) {
    flow.add(packet, direction, now());
    ledger.enter(packet, now());
  }

  std::uint64_t seed;
  // For what elements keep about each flow.
  Arena arena;
  PacketPool pool;
  Scheduler scheduler;
  Ledger ledger;
  FlowTable flows;
  // Null unless the run is to give series over time.
  Sampler* sampler = nullptr;
};

}  // namespace meander
