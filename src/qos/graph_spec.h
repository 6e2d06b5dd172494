// The elements of one node and the hooks that lead into them, as written.
#pragma once

#include <map>

#include "qos/element_reader.h"

namespace meander {

enum class Hook : std::uint8_t { prerouting, local_in, forward, local_out, postrouting, enqueue, dequeue };

// In the order above.
std::vector<std::string_view> hook_names();

struct HookSpec {
  Hook hook = Hook::forward;
  // For enqueue and dequeue: the node's interface.
  std::size_t interface = 0;
  std::string element;
  std::string origin;
};

struct GraphSpec {
  std::map<std::string, ElementSpec, std::less<>> elements;
  std::vector<HookSpec> hooks;

  // Adds the element "drop" if it is named. Throws a UsageError for a name that is not there, gates that do
  // not match, a cycle, a queue that is not fed and served at one interface, or an element that nothing leads
  // to.
  void check();
};

}  // namespace meander
