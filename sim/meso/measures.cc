#include "meso/measures.h"

namespace meander::meso {
namespace {

using Class = ClassSample;

template <auto Member>
double count(const Class& sample, const Parameters& /*parameters*/) {
  return static_cast<double>(sample.*Member);
}

template <auto Member>
double events(const Class& sample, const Parameters& /*parameters*/) {
  return static_cast<double>(sample.events.*Member);
}

template <auto Member>
double events_per_flow(const Class& sample, const Parameters& /*parameters*/) {
  return ratio(sample.events.*Member, sample.active);
}

template <auto Sum, auto Count>
double mean(const Class& sample, const Parameters& /*parameters*/) {
  return ratio(sample.*Sum, sample.*Count);
}

double mean_round_trip(const Class& sample, const Parameters& parameters) {
  return parameters.seconds(ratio(sample.round_trips, sample.active));
}

// As in 3.3.3, so it also counts what has entered the queues, and may be negative.
double rough_loss_rate(const Class& sample, const Parameters& /*parameters*/) {
  return ratio(static_cast<double>(sample.packets_in) - static_cast<double>(sample.packets_out),
               sample.packets_in);
}

double throughput_while_active(const Class& sample, const Parameters& parameters) {
  return ratio(sample.packets_out, parameters.seconds(static_cast<double>(sample.active_steps)));
}

double throughput_of_completed(const Class& sample, const Parameters& parameters) {
  return ratio(sample.throughputs, parameters.seconds(static_cast<double>(sample.completed)));
}

constexpr auto of_interval = std::to_array<Measure>({
    {"active_flows", count<&Class::active>, true},
    {"flows_connecting", count<&Class::connecting>, true},
    {"flows_in_initial_slow_start", count<&Class::in_initial_slow_start>},
    {"flows_in_normal_mode", count<&Class::in_normal_mode>},
    {"flows_above_threshold", count<&Class::above_threshold>},
    {"flows_started", count<&Class::started>},
    {"flows_completed", count<&Class::completed>, true},
    {"connection_failures", count<&Class::connection_failures>},
    {"packets_in", count<&Class::packets_in>, true},
    {"packets_out", count<&Class::packets_out>, true},
    {"packets_dropped", count<&Class::packets_dropped>, true},
    {"loss_rate", rough_loss_rate},
    {"retransmission_rate", mean<&Class::retransmission_rates, &Class::completed>, true},
    {"throughput_pps", throughput_while_active, true},
    {"cwnd_mean", mean<&Class::windows, &Class::active>, true},
    {"srtt_mean_s", mean_round_trip, true},
    {"naks_per_flow", events_per_flow<&FlowEvents::naks>},
    {"timeouts_per_flow", events_per_flow<&FlowEvents::timeouts>},
    {"window_increases_per_flow", events_per_flow<&FlowEvents::window_increases>},
});

constexpr auto of_summary = std::to_array<Measure>({
    {"data_packets_in", count<&Class::packets_in>},
    {"data_packets_out", count<&Class::packets_out>},
    {"data_packets_dropped", count<&Class::packets_dropped>},
    {"flows_started", count<&Class::started>},
    {"flows_completed", count<&Class::completed>},
    {"connection_failures", count<&Class::connection_failures>},
    {"naks", events<&FlowEvents::naks>},
    {"timeouts", events<&FlowEvents::timeouts>},
    {"syns_per_connection", mean<&Class::syns_of_connected, &Class::connected>},
    {"drop_rate", mean<&Class::packets_dropped, &Class::packets_in>},
    {"retransmission_rate", mean<&Class::retransmission_rates, &Class::completed>},
    {"file_packets_mean", mean<&Class::file_packets, &Class::completed>},
    {"flow_throughput_pps", throughput_of_completed},
    {"cwnd_mean", mean<&Class::windows, &Class::active>},
    {"srtt_mean_s", mean_round_trip},
});

}  // namespace

std::span<const Measure> interval_measures() { return of_interval; }
std::span<const Measure> summary_measures() { return of_summary; }

}  // namespace meander::meso
