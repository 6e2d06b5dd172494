// TCP flows: one that sends without end, one that sends a fixed size, and requests that each wait for a
// response.
#include <cmath>

#include "apps/traffic.h"
#include "core/text/distribution_text.h"
#include "tcp/stack.h"

namespace meander {
namespace {

struct Settings {
  TcpSettings tcp;
  // None for a stream without end.
  std::optional<Distribution> size{};
  std::optional<Distribution> response{};
  Distribution think{};
  std::optional<std::uint64_t> requests = 1;
};

class TcpFlow final : public Application, private ConnectionObserver {
 public:
  TcpFlow(Traffic& traffic, const FlowPlan& plan, std::shared_ptr<const Settings> settings)
      : traffic_(traffic),
        plan_(plan),
        settings_(std::move(settings)),
        flow_(traffic.open_flow(plan)),
        random_(traffic.world().identity() / "source" / plan.identity),
        timer_(traffic.world().scheduler, call<&TcpFlow::wake>(this)) {
    if (!peer_is_real()) traffic.expect_connection(plan, flow_, {&settings_->tcp, this});
    timer_.arm(plan.start);
  }

  void add_results(Report& report) const override {
    const Time now = std::min(Time{report.duration}, completed_.value_or(never));
    Fields& fields = report.applications[flow_.number] = {
        {"name", plan_.name}, {"cc", std::string(settings_->tcp.congestion.name)}};
    if (const auto goodput = traffic_.rate_after_warmup(flow_.payload_after_warmup, plan_, now))
      fields.emplace_back("goodput_bps", *goodput);
    Totals totals = closed_totals_;
    for (Connection* end : {client_, server_}) {
      if (end != nullptr) totals.add(*end, Time{report.duration});
    }
    if (totals.rtt) fields.emplace_back("rtt_mean_s", *totals.rtt);
    fields.insert(fields.end(), {{"retransmissions", totals.retransmissions}, {"timeouts", totals.timeouts}});
    if (settings_->response) fields.emplace_back("responses", exchanges_);
    if (completed_) fields.emplace_back("completion_time_s", to_seconds(*completed_ - plan_.start));
    constexpr std::array failures{"", "refused", "reset", "timed out", "unreachable"};
    if (failure_ != CloseReason::normal)
      fields.emplace_back("failure", failures.at(static_cast<std::size_t>(failure_)));
  }

 private:
  struct Totals {
    std::optional<double> rtt;
    std::uint64_t retransmissions = 0;
    std::uint64_t timeouts = 0;

    void add(Connection& end, Time now) {
      if (end.route().direction == Direction::up) rtt = end.sender().rtt().mean(now);
      retransmissions += end.sender().retransmissions();
      timeouts += end.sender().timeouts();
    }
  };

  Time now() const { return traffic_.world().now(); }
  bool peer_is_real() const { return traffic_.network().node(plan_.to).role() == Node::Role::real; }
  Bytes draw(const Distribution& size) { return {std::llround(std::clamp(size.draw(random_), 1.0, 1e15))}; }

  // At the start, after thinking, or at the stop of a stream without end.
  void wake() {
    const bool is_start = !std::exchange(has_started_, true);
    if (is_start) {
      client_ = &traffic_.tcp_at(plan_.from)
                     .open({plan_.envelope, plan_.source_port, plan_.port, plan_.to, &flow_},
                           {&settings_->tcp, this});
      client_->sender().rtt().average_from(traffic_.warmup_end());
    }
    if (client_ == nullptr) return;
    if (settings_->size) {
      send_request();
    } else if (is_start) {
      client_->send_filler(Bytes{std::int64_t{1} << 60});
      if (plan_.stop != never) timer_.arm(plan_.stop);
    } else {
      client_->stop_sending();
    }
    if (is_start) client_->connect();
  }

  void send_request() {
    awaited_ = {draw(*settings_->size), settings_->response ? draw(*settings_->response) : Bytes{}};
    client_->send_filler(awaited_.up);
    if (!settings_->response) client_->shutdown();
  }

  void count(Bytes delivered) {
    if (now() >= traffic_.warmup_end() && now() <= plan_.stop) flow_.payload_after_warmup += delivered;
  }

  void on_connected(Connection& connection) override {
    if (&connection != client_) server_ = &connection;
  }

  // Only a real receiver's acknowledgements tell what it has got.
  void on_acknowledged(Connection& connection) override {
    if (&connection != client_ || !peer_is_real()) return;
    const Bytes acknowledged{std::min(connection.sender().unacknowledged(), connection.sender().end()) - 1};
    count(acknowledged - std::exchange(acknowledged_, acknowledged));
    if (settings_->size && !settings_->response && connection.unacknowledged() == Bytes{} && !completed_)
      completed_ = now();
  }

  void on_readable(Connection& connection) override {
    const Direction direction = opposite(connection.route().direction);
    const Bytes size = connection.discard(connection.available());
    count(size);
    const bool completes_message = awaited_[direction] > Bytes{} && (awaited_[direction] -= size) <= Bytes{};
    if (completes_message && direction == Direction::up && settings_->response) {
      connection.send_filler(awaited_.down);
    } else if (completes_message) {
      end_exchange();
    }
    if (connection.peer_has_finished() && &connection == server_) connection.shutdown();
  }

  void end_exchange() {
    const Time next = now() + settings_->think.draw_duration(random_);
    if (++exchanges_ == settings_->requests) completed_ = now();
    if (!completed_ && next < plan_.stop) return timer_.arm(next);
    if (client_ != nullptr) client_->shutdown();
  }

  void on_closed(Connection& connection, CloseReason reason) override {
    closed_totals_.add(connection, now());
    if (&connection == client_) failure_ = reason;
    (&connection == client_ ? client_ : server_) = nullptr;
  }

  Traffic& traffic_;
  const FlowPlan& plan_;
  std::shared_ptr<const Settings> settings_;
  Flow& flow_;
  RandomStream random_;
  Connection* client_ = nullptr;
  Connection* server_ = nullptr;
  bool has_started_ = false;
  // Of the present request and its response.
  PerDirection<Bytes> awaited_;
  Bytes acknowledged_;
  std::uint64_t exchanges_ = 0;
  std::optional<Time> completed_;
  CloseReason failure_ = CloseReason::normal;
  Totals closed_totals_;
  Timer timer_;
};

Distribution read_size(const Setting& setting) {
  Distribution size = setting.parse(
      [&](std::string_view text) { return parse_distribution(text, Quantity::size, setting.folder()); });
  if (size.kind == Distribution::Kind::constant) setting.parse(parse_positive_size);
  return size;
}

ApplicationFactory factory(TableReader& table, const FlowPlan& plan, Settings settings) {
  if (plan.to == no_node) table.table().fail("TCP cannot be sent to a multicast group");
  return [shared = std::make_shared<const Settings>(std::move(settings))](Traffic& traffic,
                                                                          const FlowPlan& own_plan) {
    return std::make_unique<TcpFlow>(traffic, own_plan, shared);
  };
}

}  // namespace

ApplicationFactory read_bulk(TableReader& table, const FlowPlan& plan) {
  return factory(table, plan, {read_tcp_settings(table)});
}

ApplicationFactory read_transfer(TableReader& table, const FlowPlan& plan) {
  return factory(table, plan, {read_tcp_settings(table), read_size(table.require("size"))});
}

ApplicationFactory read_request_response(TableReader& table, const FlowPlan& plan) {
  Settings settings{read_tcp_settings(table), read_size(table.require("request")),
                    read_size(table.require("response"))};
  table.read("think", settings.think, [&](std::string_view text) {
    return parse_distribution(text, Quantity::time, table.table().folder());
  });
  settings.requests = table.optional("requests", count_between(1, std::numeric_limits<std::uint64_t>::max()));
  return factory(table, plan, std::move(settings));
}

}  // namespace meander
