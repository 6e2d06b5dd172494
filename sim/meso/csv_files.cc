#include "meso/csv_files.h"

#include "core/text/words.h"

namespace meander::meso {
namespace {

constexpr double blank = std::numeric_limits<double>::quiet_NaN();

// As 3.3.5 names them, in the order of Algorithm.
constexpr PerAlgorithm<std::string_view> mode_names{"NORMAL", "HS", "COMPOUND", "SCALABLE",
                                                    "FAST",   "H",  "BIC"};
constexpr auto event_names =
    std::to_array<std::string_view>({"initial", "increase", "decrease", "timeout", "check"});
constexpr auto phase_names =
    std::to_array<std::string_view>({"initial_slow_start", "slow_start", "congestion_avoidance"});

std::string_view mode_of(const LongLivedSample& flow) {
  if (!flow.is_active) return "NONE";
  return mode_names.at(index_of(flow.is_above_threshold ? flow.algorithm : Algorithm::reno));
}

}  // namespace

CsvFiles::CsvFiles(const Configuration& configuration, Open open_file)
    : configuration_(configuration),
      parameters_(configuration.parameters),
      plan_(configuration.plan),
      open_(std::move(open_file)),
      summary_(open("summary.csv", "run interval time_s flow_class", summary_measures())),
      aggregate_(open("aggregate.csv", "run interval time_s no_receivers", interval_measures())),
      classes_(open("flow_classes.csv", "run interval time_s flow_class", interval_measures())),
      routers_(
          open("routers.csv",
               "run interval time_s tier number router active_flows packets_forwarded losses queue_length "
               "utilization connection_failures no_receivers naks_per_flow timeouts_per_flow "
               "window_increases_per_flow")),
      router_totals_(
          open("router_totals.csv",
               "run interval time_s tier number router access_class parent capacity buffer sources "
               "receivers flows_completed packets_forwarded losses syn_rate")) {
  if (!configuration.long_lived.empty()) {
    long_lived_ =
        open("long_lived.csv",
             "run interval time_s flow from to algorithm mode cwnd fast_alpha srtt_s throughput_pps naks "
             "timeouts window_increases");
  }
  if (configuration.monitored != decltype(configuration.monitored){})
    links_ = open("links.csv", "run interval time_s tier number from to packets");
  if (parameters_.flow_matrix) matrix_ = open("flow_matrix.csv", "run interval time_s from to packets");
  if (parameters_.trace) {
    states_ =
        open("trace_states.csv",
             "run step event source receiver algorithm flow_class on_at must_deliver undelivered sent phase "
             "cwnd ssthresh may_send unacked next_seq highest_ack last_nak timeout_seq timeout_at rto srtt");
    packets_ = open("trace_packets.csv", "run step source receiver type seq");
  }
}

CsvTable* CsvFiles::open(const std::string& name, std::string_view columns,
                         std::span<const Measure> measures) {
  std::vector<std::string_view> header = words_of(columns);
  for (const Measure& measure : measures) header.push_back(measure.name);
  return &tables_.emplace_back(open_(name), header);
}

CsvTable& CsvFiles::begin_row(CsvTable* table, const Sample& sample) const {
  table->add(parameters_.run_number, sample.interval,
             parameters_.seconds(static_cast<double>(sample.interval * parameters_.interval_steps)));
  return *table;
}

void CsvFiles::add_measures(CsvTable& table, const ClassSample& sample,
                            std::span<const Measure> measures) const {
  for (const Measure& measure : measures) table.add(measure.of(sample, parameters_));
  table.end_row();
}

void CsvFiles::add_router(CsvTable& table, RouterId id) const {
  table.add(tier_names.at(index_of(plan_.routers[id].tier)), plan_.number_of(id), plan_.routers[id].name);
}

void CsvFiles::write(const Sample& sample, const Sample& totals) {
  write_flows(sample);
  write_long_lived(sample);
  write_routers(sample);
  write_links(sample);
  if (sample.interval % parameters_.intervals_buffered != 0 && sample.interval != parameters_.intervals)
    return;
  write_totals(totals);
  for (CsvTable& table : tables_) table.flush();
}

void CsvFiles::write_flows(const Sample& sample) {
  begin_row(aggregate_, sample).add(sample.all_routers(0, plan_.end_of(Tier::access)).no_receivers);
  add_measures(*aggregate_, sample.all_classes(), interval_measures());
  for (std::size_t index = 0; index < sample.classes.size(); ++index) {
    begin_row(classes_, sample).add(flow_class_names.at(index));
    add_measures(*classes_, sample.classes.at(index), interval_measures());
  }
}

void CsvFiles::write_long_lived(const Sample& sample) {
  for (std::size_t index = 0; index < sample.long_lived.size(); ++index) {
    const LongLivedPlan& planned = configuration_.long_lived[index];
    const LongLivedSample& flow = sample.long_lived[index];
    CsvTable& table = begin_row(long_lived_, sample);
    table.add(index + 1, plan_.routers[planned.from].name, plan_.routers[planned.to].name,
              algorithm_names.at(index_of(flow.algorithm)), mode_of(flow),
              flow.is_active ? flow.window : blank, flow.fast_alpha.value_or(blank),
              flow.is_active ? parameters_.seconds(flow.round_trip) : blank,
              ratio(flow.answers, parameters_.seconds(static_cast<double>(parameters_.interval_steps))),
              flow.events.naks, flow.events.timeouts, flow.events.window_increases);
    table.end_row();
  }
}

void CsvFiles::write_routers(const Sample& sample) {
  for (RouterId id = 0; id < plan_.end_of(Tier::access); ++id) {
    const RouterPlan& planned = plan_.routers[id];
    const RouterSample& router = sample.routers[id];
    CsvTable& table = begin_row(routers_, sample);
    add_router(table, id);
    table.add(router.active_flows, router.forwarded, router.losses, ratio(router.queued, planned.room()),
              ratio(router.forwarded, planned.capacity * static_cast<double>(parameters_.interval_steps)));
    if (planned.tier == Tier::access) {
      table.add(router.connection_failures, router.no_receivers,
                ratio(router.events.naks, router.active_flows),
                ratio(router.events.timeouts, router.active_flows),
                ratio(router.events.window_increases, router.active_flows));
    } else {
      table.add(blank, blank, blank, blank, blank);
    }
    table.end_row();
  }
}

void CsvFiles::write_links(const Sample& sample) {
  for (std::size_t tier = 0; tier < tier_names.size(); ++tier) {
    const auto& monitored = configuration_.monitored.at(tier);
    if (!monitored) continue;
    const LinkPlan link = configuration_.monitored_link(static_cast<Tier>(tier));
    begin_row(links_, sample)
        .add(tier_names.at(tier), *monitored + 1 - plan_.tier_start.at(tier), plan_.routers[link.from].name,
             plan_.routers[link.to].name, sample.monitored.at(tier));
    links_->end_row();
  }
  for (const auto& [from, to, packets] : sample.matrix) {
    begin_row(matrix_, sample).add(plan_.routers[from].name, plan_.routers[to].name, packets);
    matrix_->end_row();
  }
}

void CsvFiles::write_totals(const Sample& totals) {
  begin_row(summary_, totals).add("all");
  add_measures(*summary_, totals.all_classes(), summary_measures());
  for (std::size_t index = 0; index < totals.classes.size(); ++index) {
    begin_row(summary_, totals).add(flow_class_names.at(index));
    add_measures(*summary_, totals.classes.at(index), summary_measures());
  }
  for (RouterId id = 0; id < plan_.end_of(Tier::access); ++id) {
    const RouterPlan& planned = plan_.routers[id];
    const RouterSample& router = totals.routers[id];
    CsvTable& table = begin_row(router_totals_, totals);
    add_router(table, id);
    table.add(planned.tier == Tier::access ? access_class_names.at(index_of(planned.access_class)) : "",
              planned.tier == Tier::backbone ? "" : plan_.routers[planned.parent].name, planned.capacity,
              planned.buffer, planned.sources, planned.receivers, router.flows_completed, router.forwarded,
              router.losses, ratio(router.syns, router.first_syns));
    table.end_row();
  }
}

void CsvFiles::trace_state(Step now, const Flow& flow, TraceEvent event) {
  const SenderState& state = flow.sender.state();
  const auto unless_endless = [&](std::uint64_t packets) {
    return state.file_packets == Sender::endless ? blank : static_cast<double>(packets);
  };
  states_->add(
      parameters_.run_number, now, event_names.at(index_of(event)), flow.source + 1, flow.receiver + 1,
      algorithm_names.at(index_of(flow.algorithm)), flow_class_names.at(index_of(flow.flow_class)),
      flow.opened, unless_endless(state.file_packets), unless_endless(state.undelivered()), state.sent(),
      phase_names.at(index_of(state.phase)), state.window.size, state.window.threshold, state.may_send(),
      state.unanswered(), state.next_sequence, state.highest_answer, state.sequence_at_nak,
      state.sequence_at_timeout, flow.timeout_at, state.timeout, state.smoothed_round_trip);
  states_->end_row();
}

void CsvFiles::trace_packet(Step now, const Flow& flow, const Packet& packet) {
  packets_->add(parameters_.run_number, now, flow.source + 1, flow.receiver + 1,
                packet_kind_names.at(index_of(packet.kind)), packet.sequence);
  packets_->end_row();
}

}  // namespace meander::meso
