#include "apps/service.h"

namespace meander {
namespace {

// RFC 862. It reads no faster than it can send, so a slow way back slows the client.
class Echo final : public Service {
 public:
  using Service::Service;

 private:
  void serve(Connection& connection) override {
    if (connection.sender().is_finished()) return;
    std::vector<std::uint8_t> bytes(
        static_cast<std::size_t>(std::min(connection.available(), connection.room()).count));
    const Bytes size = connection.read(bytes);
    received_ += size;
    sent_ += size;
    connection.send(bytes);
    if (connection.peer_has_finished() && connection.available() == Bytes{}) connection.shutdown();
  }
};

}  // namespace

Service::Service(Traffic& traffic, const ServicePlan& plan, const TcpSettings& settings) : plan_(plan) {
  traffic.tcp_at(plan.node).listen(plan.port, [this, &settings](const ConnectionRoute& /*route*/) {
    return ConnectionSetup{&settings, this};
  });
}

void Service::serve(Connection& connection) {
  received_ += connection.discard(connection.available());
  if (connection.peer_has_finished()) connection.shutdown();
}

void Service::add_results(Report& report) const {
  add_own_results(report.table("services")
                      .emplace_back(Fields{{"name", plan_.name},
                                           {"connections", connections_},
                                           {"bytes_received", static_cast<std::uint64_t>(received_.count)},
                                           {"bytes_sent", static_cast<std::uint64_t>(sent_.count)}}));
}

// A service holds real bytes for any number of real clients, so its buffer is no larger than Linux's.
TcpSettings read_service_tcp(TableReader& table) {
  TcpSettings defaults;
  defaults.receive_buffer = linux_receive_buffer;
  return read_tcp_settings(table, defaults);
}

ServiceFactory read_sink(TableReader& table) { return application_of<Service>(read_service_tcp(table)); }
ServiceFactory read_echo(TableReader& table) { return application_of<Echo>(read_service_tcp(table)); }

}  // namespace meander
