// A simulated application: one flow between two nodes.
#pragma once

#include <functional>
#include <memory>

#include "core/text/setting.h"
#include "node/network.h"
#include "report/report.h"

namespace meander {

class Application;
class Traffic;
struct FlowPlan;
struct ServicePlan;

using ApplicationFactory = std::function<std::unique_ptr<Application>(Traffic&, const FlowPlan&)>;

using ServiceFactory = std::function<std::unique_ptr<Application>(Traffic&, const ServicePlan&)>;

// A factory whose applications of class `Kind` share `settings`, which last as long as it does.
template <class Kind, class Settings>
auto application_of(Settings settings) {
  return [shared = std::make_shared<const Settings>(std::move(settings))](
             Traffic& traffic, const auto& plan) { return std::make_unique<Kind>(traffic, plan, *shared); };
}

struct FlowPlan {
  std::string name;
  // Names its random streams. It does not depend on the other flows, as its ports may.
  Identity identity;
  NodeId from = no_node;
  // None for a multicast group.
  NodeId to = no_node;
  // Of the packets that `from` sends.
  IpEnvelope envelope;
  std::uint16_t source_port = 0;
  std::uint16_t port = 0;
  Time start;
  Time stop = never;
  // It is TCP that sends all that it may.
  bool is_endless = false;
  // The report has series of it.
  bool is_sampled = false;
  ApplicationFactory make;

  FlowKey key() const {
    return {{envelope.source, source_port}, {envelope.destination, port}, envelope.protocol};
  }
};

struct ServicePlan {
  std::string name;
  NodeId node = no_node;
  std::uint16_t port = 0;
  ServiceFactory make;
};

struct TrafficPlan {
  std::vector<FlowPlan> flows;
  std::vector<ServicePlan> services;
  // Goodput and round trips are measured after it.
  Duration warmup{};
};

class Application : Pinned {
 public:
  virtual ~Application() = default;
  // Adds what it has measured to its flow's entry in the report.
  virtual void add_results(Report& report) const = 0;
};

struct ApplicationKind {
  std::string_view name;
  // `icmp` stands for both versions.
  Protocol protocol;
  // Takes the keys that are the application's own. The plan has all others.
  ApplicationFactory (*read)(TableReader&, const FlowPlan&);
  // Unless it is given a rate.
  bool sends_all_it_may = false;
};

struct ServiceKind {
  std::string_view name;
  std::uint16_t usual_port;
  ServiceFactory (*read)(TableReader&);
};

std::span<const ServiceKind> service_kinds();
// The first is the default.
std::span<const ApplicationKind> application_kinds();

}  // namespace meander
