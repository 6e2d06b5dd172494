#include "apps/tcp_flow.h"

#include <cmath>

#include "core/sampler.h"

namespace meander {

TcpFlow::TcpFlow(Traffic& traffic, const FlowPlan& plan, const TcpSettings& settings)
    : traffic_(traffic),
      plan_(plan),
      settings_(settings),
      flow_(traffic.open_flow(plan)),
      random_(traffic.world().identity() / "source" / plan.identity),
      peer_is_foreign_(traffic.has_foreign_peer(plan)),
      timer_(traffic.world().scheduler, call<&TcpFlow::wake>(this)) {
  if (!peer_is_foreign_) traffic.expect_connection(plan, flow_, {&settings, this});
  if (plan.is_sampled && traffic.world().sampler != nullptr) add_series(*traffic.world().sampler);
  timer_.arm(plan.start);
}

TcpFlow::~TcpFlow() {
  traffic_.forget_connection(flow_);
  flow_.closed = true;
  --flow_.pins;
}

void TcpFlow::add_series(Sampler& sampler) {
  using Kind = Sampler::Source::Kind;
  const auto add = [&](const char* name, Kind kind, std::function<Sampler::Reading()> read) {
    sampler.add({name, {{"flow", plan_.name}}, kind, std::move(read)});
  };
  // Of the end that has sent more.
  const auto from_sender = [this](double (*read)(const Sender&)) {
    return [this, read]() -> Sampler::Reading {
      Connection* end = ends_.up;
      if (end == nullptr || end->state() < TcpState::established) return {std::nan("")};
      if (ends_.down != nullptr && ends_.down->sender().highest() > end->sender().highest()) end = ends_.down;
      return {read(end->sender())};
    };
  };
  add("goodput_bps", Kind::ratio, [this] {
    return Sampler::Reading{static_cast<double>(delivered_.bits()), to_seconds(now() - start_of_run)};
  });
  add("window_segments", Kind::level, from_sender([](const Sender& sender) { return sender.window().size; }));
  add("rtt_s", Kind::level,
      from_sender([](const Sender& sender) { return to_seconds(sender.rtt().smoothed()); }));
}

void TcpFlow::Totals::add(Connection& end, Time now) {
  if (end.route().direction == Direction::up) rtt = end.sender().rtt().mean(now);
  retransmissions += end.sender().retransmissions();
  timeouts += end.sender().timeouts();
}

Fields TcpFlow::results(Time now) const {
  Fields fields{{"name", plan_.name}, {"cc", std::string(settings_.congestion.name)}};
  const Time measured_until = std::min(now, completed_.value_or(never));
  if (const auto goodput = traffic_.rate_after_warmup(flow_.payload_after_warmup, plan_, measured_until))
    fields.emplace_back("goodput_bps", *goodput);
  Totals totals = closed_totals_;
  for (Connection* end : {ends_.up, ends_.down}) {
    if (end != nullptr) totals.add(*end, now);
  }
  if (totals.rtt) fields.emplace_back("rtt_mean_s", *totals.rtt);
  fields.insert(fields.end(), {{"retransmissions", totals.retransmissions}, {"timeouts", totals.timeouts}});
  if (completed_) fields.emplace_back("completion_time_s", to_seconds(*completion_time()));
  if (has_failed()) fields.emplace_back("failure", std::string(name_of(failure_)));
  return fields;
}

void TcpFlow::wake() {
  const bool is_start = !std::exchange(has_started_, true);
  if (is_start) {
    traffic_.tcp_at(plan_.from)
        .open({plan_.envelope, plan_.source_port, plan_.port, plan_.to, &flow_}, {&settings_, this})
        .sender()
        .rtt()
        .average_from(traffic_.warmup_end());
  }
  if (ends_.up != nullptr) act(*ends_.up);
  if (is_start) ends_.up->connect();
}

void TcpFlow::shut_client_down() const {
  if (ends_.up != nullptr) ends_.up->shutdown();
}

void TcpFlow::count(Bytes delivered) {
  delivered_ += delivered;
  if (now() >= traffic_.warmup_end() && now() <= plan_.stop) flow_.payload_after_warmup += delivered;
}

// Only a foreign receiver's acknowledgements tell what it has got.
void TcpFlow::on_acknowledged(Connection& connection) {
  if (!peer_is_foreign_) return;
  const Bytes acknowledged{std::min(connection.sender().unacknowledged(), connection.sender().end()) - 1};
  count(acknowledged - std::exchange(acknowledged_, acknowledged));
  if (connection.unacknowledged() == Bytes{}) note_all_acknowledged();
}

void TcpFlow::on_readable(Connection& connection) {
  const Bytes size = connection.discard(connection.available());
  const bool is_server = &connection == ends_.down;
  if (is_server || expects_responses()) {
    count(size);
    take(connection, size);
  }
  if (is_server && connection.peer_has_finished()) connection.shutdown();
}

void TcpFlow::on_closed(Connection& connection, CloseReason reason) {
  closed_totals_.add(connection, now());
  const Direction direction = connection.route().direction;
  ends_[direction] = nullptr;
  if (direction == Direction::up) failure_ = reason;
  // Nothing would ever tell the server that its client has given up.
  if (direction == Direction::up && has_failed() && ends_.down != nullptr) return ends_.down->forget();
  if (ends_.up == nullptr && ends_.down == nullptr && on_ended) on_ended();
}

TcpSettings read_flow_tcp(TableReader& table, const FlowPlan& plan) {
  if (plan.to == no_node) table.table().fail("TCP cannot be sent to a multicast group");
  return read_tcp_settings(table);
}

}  // namespace meander
