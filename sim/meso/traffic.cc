#include "meso/traffic.h"

#include <utility>

#include "meso/fast_alpha.h"

namespace meander::meso {
namespace {

constexpr std::array<Step, 3> syn_timeouts{3000, 6000, 12'000};
// The network moves after every source that wakes in the same step.
constexpr Ticket last_ticket{std::numeric_limits<std::uint64_t>::max()};
// How many packets ahead their flows are fetched from memory.
constexpr std::size_t lookahead = 16;

}  // namespace

Traffic::Traffic(const Configuration& configuration, Identity identity, Scheduler& scheduler,
                 Network& network, Sample& sample, Tracer* tracer)
    : configuration_(configuration),
      parameters_(configuration.parameters),
      plan_(configuration.plan),
      scheduler_(scheduler),
      network_(network),
      sample_(sample),
      tracer_(tracer),
      draws_(parameters_, identity),
      receivers_(plan_, parameters_.domain_choice),
      meter_(configuration, sample),
      step_timer_(scheduler, call<&Traffic::step>(this)),
      alarms_(scheduler, parameters_.step_length, std::bind_front(&Traffic::wake_all, this)),
      sources_(plan_.sources + configuration.long_lived.size()),
      long_lived_(configuration.long_lived.size()),
      flows_(long_lived_.size()),
      receiving_ends_(flows_.size()) {
  SourceId number = 0;
  for (RouterId access = plan_.first_of(Tier::access); access < plan_.end_of(Tier::access); ++access) {
    for (std::uint64_t count = 0; count < plan_.routers[access].sources; ++count, ++number)
      arm(sources_[number] = {.turn = {number}, .router = access}, draws_.first_start(number));
  }
  for (std::size_t index = 0; index < long_lived_.size(); ++index, ++number) {
    const LongLivedPlan& planned = configuration.long_lived[index];
    LongLived& flow = long_lived_[index];
    flow.algorithm = planned.algorithm.value_or(draws_.algorithm_of(number));
    flow.factory = configuration.algorithms[index_of(flow.algorithm)];
    if (flow.algorithm == Algorithm::fast) flow.factory = showing_alpha(flow.factory, flow.fast_alpha);
    arm(sources_[number] = {.turn = {number}, .router = planned.from}, parameters_.step_at(planned.start));
  }
}

void Traffic::arm(Source& source, Step when) {
  source.due = when;
  if (when < parameters_.total_steps()) alarms_.set(source.turn.source, when);
}

void Traffic::step_at(Step when) {
  step_timer_.arm(Deadline{Time{parameters_.step_length * when}, last_ticket});
}

// Steps in which nothing could move are skipped.
void Traffic::step() {
  now_ = static_cast<Step>(scheduler_.now().time_since_epoch() / parameters_.step_length);
  resume_hosts();
  network_.step(*this);
  if (!network_.is_empty() || !waiting_.empty() || !answers_due_.empty()) step_at(now_ + 1);
}

void Traffic::wake_all(Step now, std::span<const SourceId> sources) {
  now_ = now;
  if (!step_timer_.armed()) step_at(now);
  for (std::size_t index = 0; index < sources.size(); ++index) {
    if (index + lookahead < sources.size()) prefetch_to_read(&sources_[sources[index + lookahead]]);
    if (Source& source = sources_[sources[index]]; source.due == now) wake(source);
  }
}

void Traffic::wake(Source& source) {
  if (source.flow != no_flow) {
    time_out(source.flow);
  } else if (source.turn.source < plan_.sources) {
    begin_flow(source);
  } else {
    begin_long_lived(source, static_cast<FlowId>(source.turn.source - plan_.sources));
  }
}

void Traffic::begin_flow(Source& source) {
  RandomStream random = draws_.for_receiver(source.turn);
  const auto receiver = receivers_.take(plan_.routers[source.router].domain, random, sample_);
  if (!receiver) return think(source);
  if (free_flows_.empty()) {
    free_flows_.push_back(static_cast<FlowId>(flows_.size()));
    flows_.emplace_back();
    receiving_ends_.emplace_back();
  }
  const FlowId id = free_flows_.back();
  free_flows_.pop_back();
  open(id, source, *receiver).algorithm = draws_.algorithm_of(source.turn.source);

  send_syn(id);
}

void Traffic::begin_long_lived(Source& source, FlowId id) {
  const Receivers::Choice receiver{configuration_.long_lived[id].to,
                                   static_cast<std::uint32_t>(plan_.receivers + id)};
  open(id, source, receiver).algorithm = long_lived_[id].algorithm;
  connect(id, Sender::endless, long_lived_[id].factory);
}

Flow& Traffic::open(FlowId id, Source& source, Receivers::Choice receiver) {
  Flow& flow = flows_[id];
  source.flow = id;
  flow.opened = now_;
  flow.source = source.turn.source;
  flow.receiver = receiver.receiver;
  flow.from = source.router;
  flow.to = receiver.router;
  flow.route = plan_.route_between(flow.from, flow.to);

  flow.flow_class = class_between(plan_.routers[flow.from].access_class, plan_.routers[flow.to].access_class);
  flow.source_clock = HostClock(draws_.speed_of_source(flow.source));
  receiving_ends_[id] = {.opened = now_,
                         .clock = HostClock(draws_.speed_of_receiver(flow.receiver)),
                         .route_back = plan_.route_between(flow.to, flow.from),
                         .from = flow.from,
                         .to = flow.to};
  ++meter_.of(flow.flow_class).started;
  const bool is_wanted = parameters_.traced_source == 0 || parameters_.traced_source == flow.source + 1;
  if (tracer_ != nullptr && traced_ == no_flow && is_wanted) traced_ = id;
  return flow;
}

void Traffic::send_syn(FlowId id) {
  Flow& flow = flows_[id];
  set_timeout(flow, syn_timeouts.at(flow.syns_sent++));
  meter_.sent_syn(flow);
  send(flow, id, PacketKind::syn, 0);
}

void Traffic::connect(FlowId id, std::uint64_t file_packets, const CongestionFactory& algorithm) {
  Flow& flow = flows_[id];
  flow.connected = now_;
  flow.sender = Sender(file_packets, plan_.round_trip_between(flow.from, flow.to), algorithm, parameters_);
  set_timeout(flow, flow.sender.state().timeout);
  meter_.connected(flow);
  if (id == traced_) tracer_->trace_state(now_, flow, TraceEvent::initial_window);
  send_data(id);
}

void Traffic::set_timeout(Flow& flow, Step length) {
  flow.timeout_at = now_ + length;
  check_by(flow, flow.timeout_at);
}

void Traffic::check_by(Flow& flow, Step when) {
  if (when >= flow.alarm_at) return;
  flow.alarm_at = when;
  arm(sources_[flow.source], when);
}

void Traffic::time_out(FlowId id) {
  Flow& flow = flows_[id];
  flow.alarm_at = no_step;
  if (now_ < flow.timeout_at) {
    check_by(flow, flow.timeout_at);
  } else if (flow.is_connected() && flow.sender.state().unanswered() == 0) {
    // A host so slow that it has sent nothing since the last answer has lost nothing.
    set_timeout(flow, flow.sender.state().timeout);
  } else if (flow.is_connected()) {
    flow.sender.time_out(now_, parameters_);
    ++flow.timeouts;
    set_timeout(flow, flow.sender.state().timeout);
    if (id == traced_) tracer_->trace_state(now_, flow, TraceEvent::timeout);
    send_data(id);
  } else if (flow.syns_sent < syn_timeouts.size()) {
    send_syn(id);
  } else {
    meter_.failed_to_connect(flow);
    close(id);
  }
}

void Traffic::close(FlowId id) {
  Flow& flow = flows_[id];
  receivers_.release({flow.to, flow.receiver});
  think(sources_[flow.source]);
  if (id == traced_) traced_ = no_flow;
  flow = {};
  receiving_ends_[id].opened = no_step;
  free_flows_.push_back(id);
}

void Traffic::think(Source& source) {
  source.flow = no_flow;
  ++source.turn.number;
  arm(source, now_ + draws_.think_time(source.turn));
}

void Traffic::receive(std::span<const Packet> packets) {
  for (std::size_t index = 0; index < packets.size(); ++index) {
    if (index + lookahead < packets.size()) {
      const Packet& later = packets[index + lookahead];
      later.is_for_receiver() ? prefetch_to_read(&receiving_ends_[later.flow])
                              : prefetch_to_read(&flows_[later.flow], sizeof(Flow));
    }
    const Packet& packet = packets[index];
    packet.is_for_receiver() ? answer(packet) : take_answer(packet);
  }
}

void Traffic::answer(const Packet& packet) {
  meter_.of(packet.flow_class).packets_out += packet.kind == PacketKind::data ? 1 : 0;
  ReceivingEnd& end = receiving_ends_[packet.flow];
  if (packet.sent < end.opened) return;
  Answer reply{packet, end.to};
  reply.packet.to = end.from;
  reply.packet.route = end.route_back;
  if (packet.kind == PacketKind::syn) {
    reply.packet.kind = PacketKind::syn_ack;
  } else {
    reply.packet.kind = packet.sequence == end.expected_sequence ? PacketKind::ack : PacketKind::nak;
    reply.packet.sequence = end.expected_sequence = packet.sequence + 1;
  }
  const std::uint64_t turn = end.clock.take_turn(now_);
  if (turn == now_) return send_answer(reply);
  if (turn >= parameters_.total_steps()) return;
  if (turn - now_ > answers_due_.size()) answers_due_.resize(turn - now_);
  answers_due_[turn - now_ - 1].push_back(reply);
}

void Traffic::send_answer(const Answer& answer) {
  network_.send(answer.router, answer.packet);
  if (answer.packet.flow < long_lived_.size()) ++sample_.long_lived[answer.packet.flow].answers;
}

void Traffic::take_answer(const Packet& packet) {
  const FlowId id = packet.flow;
  Flow& flow = flows_[id];
  if (packet.sent < flow.opened) return;
  if (id == traced_) tracer_->trace_packet(now_, flow, packet);
  if (packet.kind == PacketKind::syn_ack) {
    if (flow.is_connected()) return;
    return connect(id, draws_.file_packets(sources_[flow.source].turn, flow.flow_class, now_),
                   configuration_.algorithms[index_of(flow.algorithm)]);
  }
  flow.naks += packet.kind == PacketKind::nak ? 1 : 0;
  if (flow.sender.state().undelivered() == 1) {
    meter_.completed(flow, now_);
    return close(id);
  }
  // It is needed when the flow closes, which is soon.
  if (flow.sender.state().undelivered() < lookahead) prefetch_to_read(&sources_[flow.source]);
  const WindowChange change = flow.sender.take_answer(packet, now_, parameters_);
  flow.window_increases += change == WindowChange::increase ? 1 : 0;
  set_timeout(flow, flow.sender.state().timeout);
  if (id == traced_ && (change != WindowChange::none || parameters_.trace_window_checks)) {
    constexpr std::array events{TraceEvent::check, TraceEvent::increase, TraceEvent::decrease};
    tracer_->trace_state(now_, flow, events.at(index_of(change)));
  }
  send_data(id);
}

void Traffic::send_data(FlowId id) {
  Flow& flow = flows_[id];
  if (flow.is_waiting) return;
  for (std::uint64_t count = flow.sender.state().may_send(); count > 0; --count) {
    if (!flow.source_clock.is_free(now_)) {
      flow.is_waiting = true;
      waiting_.push_back(id);
      return;
    }
    flow.source_clock.take_turn(now_);
    ++meter_.of(flow.flow_class).packets_in;
    send(flow, id, PacketKind::data, flow.sender.take_sequence());
  }
}

void Traffic::send(const Flow& flow, FlowId id, PacketKind kind, std::uint64_t sequence) {
  const Packet packet{.flow = id,
                      .sequence = static_cast<std::uint32_t>(sequence),
                      .sent = now_,
                      .answered_before = static_cast<std::uint32_t>(flow.sender.state().answered),
                      .route = flow.route,
                      .to = flow.to,
                      .kind = kind,
                      .flow_class = flow.flow_class};
  network_.send(flow.from, packet);
  if (id == traced_) tracer_->trace_packet(now_, flow, packet);
}

void Traffic::resume_hosts() {
  if (!answers_due_.empty()) {
    for (const Answer& due : answers_due_.front()) send_answer(due);
    answers_due_.pop_front();
  }
  resuming_.swap(waiting_);
  for (std::size_t index = 0; index < resuming_.size(); ++index) {
    if (index + lookahead < resuming_.size())
      prefetch_to_read(&flows_[resuming_[index + lookahead]], sizeof(Flow));
    // A flow that has closed since it was listed is no longer marked.
    if (std::exchange(flows_[resuming_[index]].is_waiting, false)) send_data(resuming_[index]);
  }
  resuming_.clear();
}

void Traffic::measure(Step now) {
  for (FlowId id = 0; id < flows_.size(); ++id) {
    LongLivedSample* own = id < long_lived_.size() ? &sample_.long_lived[id] : nullptr;
    if (own != nullptr) {
      own->algorithm = long_lived_[id].algorithm;
      own->fast_alpha = long_lived_[id].fast_alpha;
    }
    if (flows_[id].is_open()) meter_.measure(flows_[id], now, own);
  }
  meter_.end_interval(now);
}

}  // namespace meander::meso
