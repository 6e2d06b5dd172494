// A simulated server that takes any connection to its port, from a real host or a simulated flow.
#pragma once

#include "apps/traffic.h"
#include "tcp/stack.h"

namespace meander {

// As it is, it is a sink.
class Service : public Application, protected ConnectionObserver {
 public:
  // The plan and the settings must outlive it and its connections.
  Service(Traffic& traffic, const ServicePlan& plan, const TcpSettings& settings);

  void add_results(Report& report) const final;

 protected:
  // Called when the connection has news: bytes or the end of the stream have come, or there is room to send.
  virtual void serve(Connection& connection);
  virtual void add_own_results(Fields& /*fields*/) const {}

  Bytes received_;
  Bytes sent_;

 private:
  void on_connected(Connection& /*connection*/) final { ++connections_; }
  void on_readable(Connection& connection) final { serve(connection); }
  void on_acknowledged(Connection& connection) final { serve(connection); }

  const ServicePlan& plan_;
  std::uint64_t connections_ = 0;
};

TcpSettings read_service_tcp(TableReader& table);

}  // namespace meander
