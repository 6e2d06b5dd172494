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

using ApplicationFactory = std::function<std::unique_ptr<Application>(Traffic&, const FlowPlan&)>;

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
  ApplicationFactory make;

  FlowKey key() const {
    return {{envelope.source, source_port}, {envelope.destination, port}, envelope.protocol};
  }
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
};

// The first is the default.
std::span<const ApplicationKind> application_kinds();

}  // namespace meander
