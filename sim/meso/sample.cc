#include "meso/sample.h"

namespace meander::meso {
namespace {

template <class Sum, class... Members>
Sum& add_members(Sum& sum, const Sum& other, Members... members) {
  ((sum.*members += other.*members), ...);
  return sum;
}

}  // namespace

FlowEvents& FlowEvents::operator+=(const FlowEvents& other) {
  return add_members(*this, other, &FlowEvents::naks, &FlowEvents::timeouts, &FlowEvents::window_increases);
}

ClassSample& ClassSample::operator+=(const ClassSample& other) {
  using Of = ClassSample;
  return add_members(*this, other, &Of::packets_in, &Of::packets_out, &Of::packets_dropped, &Of::started,
                     &Of::connected, &Of::syns_of_connected, &Of::connection_failures, &Of::completed,
                     &Of::events, &Of::active_steps, &Of::file_packets, &Of::retransmission_rates,
                     &Of::throughputs, &Of::connecting, &Of::active, &Of::in_initial_slow_start,
                     &Of::in_normal_mode, &Of::above_threshold, &Of::windows, &Of::round_trips);
}

RouterSample& RouterSample::operator+=(const RouterSample& other) {
  using Of = RouterSample;
  return add_members(*this, other, &Of::forwarded, &Of::losses, &Of::flows_completed, &Of::queued,
                     &Of::active_flows, &Of::connection_failures, &Of::no_receivers, &Of::syns,
                     &Of::first_syns, &Of::events);
}

ClassSample Sample::all_classes() const {
  ClassSample sum;
  for (const ClassSample& one : classes) sum += one;
  return sum;
}

RouterSample Sample::all_routers(RouterId first, RouterId end) const {
  RouterSample sum;
  for (RouterId id = first; id < end; ++id) sum += routers[id];
  return sum;
}

void Sample::add(const Sample& later) {
  ++interval;
  routers.resize(later.routers.size());
  long_lived.resize(later.long_lived.size());
  for (std::size_t index = 0; index < classes.size(); ++index) classes[index] += later.classes[index];
  for (std::size_t index = 0; index < routers.size(); ++index) routers[index] += later.routers[index];
  for (std::size_t index = 0; index < monitored.size(); ++index) monitored[index] += later.monitored[index];
  for (std::size_t index = 0; index < long_lived.size(); ++index) {
    using Of = LongLivedSample;
    add_members(long_lived[index], later.long_lived[index], &Of::answers, &Of::active_steps, &Of::events);
    long_lived[index].algorithm = later.long_lived[index].algorithm;
  }
}

void Sample::begin_next() {
  ++interval;
  classes = {};
  std::ranges::fill(routers, RouterSample{});
  std::ranges::fill(long_lived, LongLivedSample{});
  monitored = {};
  matrix.clear();
}

}  // namespace meander::meso
