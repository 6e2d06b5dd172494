#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/distribution.h"
#include "wire/address.h"
#include "wire/direction.h"
#include "wire/filter.h"
#include "wire/flow_table.h"

namespace meander {

// What is drawn once for each flow.
struct FlowTreatment {
  std::optional<Distribution> delay;
  std::optional<Distribution> loss;
  std::optional<Distribution> rate;

  bool empty() const { return !delay && !loss && !rate; }
  friend bool operator==(const FlowTreatment&, const FlowTreatment&) = default;
};

struct DelayBoxRule {
  // All that are given must hold. `from` is the end that opened the flow.
  std::optional<Prefix> from;
  std::optional<Prefix> to;
  struct NamedNode {
    NodeId id;
    std::string name;
  };
  std::optional<NamedNode> from_node;
  std::optional<NamedNode> to_node;
  std::optional<Filter> match;
  PerDirection<FlowTreatment> treatment;
  // Where the user wrote it.
  std::string origin;
};

enum class FlowLifetime : std::uint8_t {
  // From any first packet until both FINs, a reset or the idle time.
  connection,
  // ns-2's rule: a TCP flow starts with a SYN, and each direction ends when its FIN has left.
  first_fin,
};

struct DelayBoxSettings {
  // The first that matches wins.
  std::vector<DelayBoxRule> rules;
  FlowLifetime lifetime = FlowLifetime::connection;
  // If not, only the opener's direction is treated.
  bool symmetric = true;
  Duration idle = default_flow_idle;
};

}  // namespace meander
