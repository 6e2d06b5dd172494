#include "meso/measures.h"

namespace meander::meso {
namespace {

using Of = ClassSample;

template <auto Member>
double count(const Of& sample, const Parameters& /*parameters*/) {
  return static_cast<double>(sample.*Member);
}

template <auto Member>
double events(const Of& sample, const Parameters& /*parameters*/) {
  return static_cast<double>(sample.events.*Member);
}

template <auto Member>
double events_per_flow(const Of& sample, const Parameters& /*parameters*/) {
  return ratio(sample.events.*Member, sample.active);
}

template <auto Sum, auto Count>
double mean(const Of& sample, const Parameters& /*parameters*/) {
  return ratio(sample.*Sum, sample.*Count);
}

double mean_round_trip(const Of& sample, const Parameters& parameters) {
  return parameters.seconds(ratio(sample.round_trips, sample.active));
}

// As in 3.3.3, so it also counts what has entered the queues, and may be negative.
double rough_loss_rate(const Of& sample, const Parameters& /*parameters*/) {
  return ratio(static_cast<double>(sample.packets_in) - static_cast<double>(sample.packets_out),
               sample.packets_in);
}

double throughput_while_active(const Of& sample, const Parameters& parameters) {
  return ratio(sample.packets_out, parameters.seconds(static_cast<double>(sample.active_steps)));
}

double throughput_of_completed(const Of& sample, const Parameters& parameters) {
  return ratio(sample.throughputs, parameters.seconds(static_cast<double>(sample.completed)));
}

constexpr auto of_interval = std::to_array<Measure>({
    {"active_flows", count<&Of::active>, true},
    {"flows_connecting", count<&Of::connecting>, true},
    {"flows_in_initial_slow_start", count<&Of::in_initial_slow_start>},
    {"flows_in_normal_mode", count<&Of::in_normal_mode>},
    {"flows_above_threshold", count<&Of::above_threshold>},
    {"flows_started", count<&Of::started>},
    {"flows_completed", count<&Of::completed>, true},
    {"connection_failures", count<&Of::connection_failures>},
    {"packets_in", count<&Of::packets_in>, true},
    {"packets_out", count<&Of::packets_out>, true},
    {"packets_dropped", count<&Of::packets_dropped>, true},
    {"loss_rate", rough_loss_rate},
    {"retransmission_rate", mean<&Of::retransmission_rates, &Of::completed>, true},
    {"throughput_pps", throughput_while_active, true},
    {"cwnd_mean", mean<&Of::windows, &Of::active>, true},
    {"srtt_mean_s", mean_round_trip, true},
    {"naks_per_flow", events_per_flow<&FlowEvents::naks>},
    {"timeouts_per_flow", events_per_flow<&FlowEvents::timeouts>},
    {"window_increases_per_flow", events_per_flow<&FlowEvents::window_increases>},
});

constexpr auto of_summary = std::to_array<Measure>({
    {"data_packets_in", count<&Of::packets_in>},
    {"data_packets_out", count<&Of::packets_out>},
    {"data_packets_dropped", count<&Of::packets_dropped>},
    {"flows_started", count<&Of::started>},
    {"flows_completed", count<&Of::completed>},
    {"connection_failures", count<&Of::connection_failures>},
    {"naks", events<&FlowEvents::naks>},
    {"timeouts", events<&FlowEvents::timeouts>},
    {"syns_per_connection", mean<&Of::syns_of_connected, &Of::connected>},
    {"drop_rate", mean<&Of::packets_dropped, &Of::packets_in>},
    {"retransmission_rate", mean<&Of::retransmission_rates, &Of::completed>},
    {"file_packets_mean", mean<&Of::file_packets, &Of::completed>},
    {"flow_throughput_pps", throughput_of_completed},
    {"cwnd_mean", mean<&Of::windows, &Of::active>},
    {"srtt_mean_s", mean_round_trip},
});

}  // namespace

std::span<const Measure> interval_measures() { return of_interval; }
std::span<const Measure> summary_measures() { return of_summary; }

}  // namespace meander::meso
