// What all TCP flows share: one connection, and what is measured of it. A kind of flow says what is sent
// when.
#pragma once

#include "apps/traffic.h"
#include "core/distribution.h"
#include "tcp/stack.h"

namespace meander {

class TcpFlow : public Application, private ConnectionObserver {
 public:
  ~TcpFlow() override;

  void add_results(Report& report) const final {
    report.applications[flow_.number] = results(Time{report.duration});
  }
  virtual Fields results(Time now) const;

  std::uint64_t number() const { return flow_.number; }
  Bytes counted_payload() const { return flow_.payload_after_warmup; }
  std::optional<Duration> completion_time() const {
    return completed_ ? std::optional(*completed_ - plan_.start) : std::nullopt;
  }
  bool has_failed() const { return failure_ != CloseReason::normal; }
  // Called when both ends have closed. It must not destroy the flow at once.
  std::function<void()> on_ended;

 protected:
  // The plan and the settings must outlive it and its connections.
  TcpFlow(Traffic& traffic, const FlowPlan& plan, const TcpSettings& settings);

  // At the start, before the SYN, and at each time that wake_at() names while the client's end is open.
  virtual void act(Connection& client) = 0;
  // Payload has arrived in order at `receiver`.
  virtual void take(Connection& /*receiver*/, Bytes /*size*/) {}
  // Only where the far end is not the flow's own.
  virtual void note_all_acknowledged() {}
  virtual bool expects_responses() const { return false; }

  Time now() const { return traffic_.world().now(); }
  const FlowPlan& plan() const { return plan_; }
  RandomStream& random() { return random_; }
  void wake_at(Time time) { timer_.arm(time); }
  void complete() { completed_ = completed_.value_or(now()); }
  void shut_client_down() const;

 private:
  struct Totals {
    std::optional<double> rtt;
    std::uint64_t retransmissions = 0;
    std::uint64_t timeouts = 0;

    void add(Connection& end, Time now);
  };

  void wake();
  void count(Bytes delivered);
  void add_series(Sampler& sampler);

  void on_opened(Connection& connection) override { ends_[connection.route().direction] = &connection; }
  void on_acknowledged(Connection& connection) override;
  void on_readable(Connection& connection) override;
  void on_closed(Connection& connection, CloseReason reason) override;

  Traffic& traffic_;
  const FlowPlan& plan_;
  const TcpSettings& settings_;
  Flow& flow_;
  RandomStream random_;
  // By the direction in which each sends.
  PerDirection<Connection*> ends_;
  // The far end is a real host or a service.
  bool peer_is_foreign_;
  bool has_started_ = false;
  CloseReason failure_ = CloseReason::normal;
  Bytes acknowledged_;
  Bytes delivered_;
  std::optional<Time> completed_;
  Totals closed_totals_;
  Timer timer_;
};

// For the readers of TCP flows.
TcpSettings read_flow_tcp(TableReader& table, const FlowPlan& plan);

}  // namespace meander
