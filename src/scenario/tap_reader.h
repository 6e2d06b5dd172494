#pragma once

#include "core/text/setting.h"
#include "node/topology.h"
#include "wire/filter.h"

namespace meander {

// A place where a capture is taken: a link, a node, or one of a node's hooks.
struct TapSettings {
  std::string name;
  NodeId node = no_node;
  std::optional<std::size_t> link;
  std::optional<Hook> hook;
  // On the link.
  std::optional<Direction> way;
  std::optional<Filter> filter;
  std::optional<Bytes> snap_length;
};

std::vector<TapSettings> read_taps(const Setting& list, const Topology& topology);

}  // namespace meander
