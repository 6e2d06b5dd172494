#include "meso/flow_meter.h"

#include <utility>

namespace meander::meso {

template <class Visit>
void FlowMeter::for_each_router(const Flow& flow, Visit visit) const {
  for (const RouterId access : {flow.from, flow.to}) {
    visit(access);
    if (const RouterId pop = plan_.second_tier_of(access); pop != access) visit(pop);
  }
  visit(plan_.routers[flow.from].domain);
  plan_.routes.for_each_link(flow.route, [&](LinkId link) { visit(plan_.links[link].to); });
}

void FlowMeter::sent_syn(const Flow& flow) {
  for (const RouterId access : {flow.from, flow.to}) {
    ++sample_.routers[access].syns;
    if (flow.syns_sent == 1) ++sample_.routers[access].first_syns;
  }
}

void FlowMeter::failed_to_connect(const Flow& flow) {
  ++of(flow.flow_class).connection_failures;
  for (const RouterId access : {flow.from, flow.to}) ++sample_.routers[access].connection_failures;
}

void FlowMeter::connected(const Flow& flow) {
  for_each_router(flow, [&](RouterId router) { ++active_[router]; });
  // A long-lived flow has no handshake.
  if (flow.syns_sent == 0) return;
  ++of(flow.flow_class).connected;
  of(flow.flow_class).syns_of_connected += flow.syns_sent;
}

void FlowMeter::completed(Flow& flow, Step now) {
  collect(flow, now, nullptr);
  const SenderState& state = flow.sender.state();
  const auto file_packets = static_cast<double>(state.file_packets);
  ClassSample& counts = of(flow.flow_class);
  ++counts.completed;
  counts.file_packets += state.file_packets;
  counts.retransmission_rates += static_cast<double>(state.sent() - state.file_packets) / file_packets;
  counts.throughputs += file_packets / (now - flow.connected);
  for_each_router(flow, [&](RouterId router) {
    --active_[router];
    ++sample_.routers[router].flows_completed;
  });
}

void FlowMeter::collect(Flow& flow, Step now, LongLivedSample* own) {
  const FlowEvents events{std::exchange(flow.naks, 0), std::exchange(flow.timeouts, 0),
                          std::exchange(flow.window_increases, 0)};
  const Step active_steps = now - std::max(flow.connected, interval_start_);
  of(flow.flow_class).events += events;
  of(flow.flow_class).active_steps += active_steps;
  for (const RouterId access : {flow.from, flow.to}) sample_.routers[access].events += events;
  if (own == nullptr) return;
  own->events = events;
  own->active_steps = active_steps;
}

void FlowMeter::measure(Flow& flow, Step now, LongLivedSample* own) {
  ClassSample& counts = of(flow.flow_class);
  if (!flow.is_connected()) {
    ++counts.connecting;
    return;
  }
  collect(flow, now, own);
  const SenderState& state = flow.sender.state();
  const bool is_above_threshold =
      flow.sender.departs_from_reno() ||
      (flow.algorithm == Algorithm::compound && state.phase == Phase::congestion_avoidance &&
       state.window.size >= compound_low_window_);
  ++counts.active;
  ++(state.phase == Phase::initial_slow_start ? counts.in_initial_slow_start
     : is_above_threshold                     ? counts.above_threshold
                                              : counts.in_normal_mode);
  counts.windows += state.window.size;
  counts.round_trips += state.smoothed_round_trip;
  if (own == nullptr) return;
  own->is_active = true;
  own->is_above_threshold = is_above_threshold;
  own->window = state.window.size;
  own->round_trip = state.smoothed_round_trip;
}

void FlowMeter::end_interval(Step now) {
  for (std::size_t router = 0; router < active_.size(); ++router)
    sample_.routers[router].active_flows = active_[router];
  interval_start_ = now;
}

}  // namespace meander::meso
