#include "qos/graph_spec.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text/words.h"

namespace meander {
namespace {

[[noreturn]] void fail(const std::string& origin, const std::string& cause) {
  throw UsageError(origin + ": " + cause);
}

class Checker {
 public:
  explicit Checker(const GraphSpec& graph) : graph_(graph) {}

  void check() {
    for (const HookSpec& hook : graph_.hooks) {
      const GateKind gate = hook.hook == Hook::dequeue ? GateKind::request : GateKind::packet;
      visited_.clear();
      follow({hook.element, gate, gate, hook.origin}, hook);
    }
    for (const auto& [name, element] : graph_.elements) {
      if (element.gate == GateKind::queue && feeders_.contains(name) && !servers_.contains(name)) {
        fail(element.origin,
             "nothing serves this queue; name it under a dequeue hook, or as a scheduler's input");
      }
    }
    for (const auto& [name, element] : graph_.elements) {
      if (!reached_.contains(name)) fail(element.origin, "no hook leads to this element");
      if (element.gate != GateKind::queue) continue;
      if (!feeders_.contains(name)) fail(element.origin, "nothing puts packets into this queue");
      if (feeders_.at(name) != servers_.at(name))
        fail(element.origin, "this queue is filled at one interface and served at another");
    }
  }

 private:
  const ElementSpec& find(const ElementSpec::Edge& edge) const {
    const auto found = graph_.elements.find(edge.name);
    if (found == graph_.elements.end()) {
      std::vector<std::string_view> names{drop_element_name};
      for (const auto& entry : graph_.elements) names.emplace_back(entry.first);
      fail(edge.origin,
           fmt::format("there is no element {}; {}", in_quotes(edge.name), suggest(edge.name, names)));
    }
    const ElementSpec& element = found->second;
    if (element.gate != edge.needs && element.gate != GateKind::queue) {
      const std::array needed{"a packet gate", "a request gate (a queue, dequeuer or scheduler)", "a queue"};
      fail(edge.origin, fmt::format("this needs {}, but {} is a {}, with a {} gate",
                                    needed.at(static_cast<std::size_t>(edge.needs)), in_quotes(edge.name),
                                    element.type, element.gate == GateKind::packet ? "packet" : "request"));
    }
    return element;
  }

  void follow(const ElementSpec::Edge& edge, const HookSpec& hook) {
    constexpr std::size_t longest_chain = 256;
    const ElementSpec& element = find(edge);
    if (edge.carries == GateKind::queue) return;
    if (std::ranges::find(trail_, edge.name) != trail_.end()) {
      fail(edge.origin, fmt::format("this makes a cycle: {} -> {}", fmt::join(trail_, " -> "), edge.name));
    }
    if (trail_.size() >= longest_chain) fail(edge.origin, "a chain may have at most 256 elements");
    note_use(element, edge, hook);
    reached_.insert(edge.name);
    if (!visited_.insert(edge.name).second) return;
    trail_.push_back(edge.name);
    for (const ElementSpec::Edge& next : element.edges) follow(next, hook);
    trail_.pop_back();
  }

  void note_use(const ElementSpec& element, const ElementSpec::Edge& edge, const HookSpec& hook) {
    const std::string name = in_quotes(edge.name);
    if (edge.carries == GateKind::request) {
      if (!servers_.emplace(edge.name, hook.interface).second)
        fail(edge.origin, name + " is already served by something else");
    } else if (element.gate == GateKind::queue) {
      if (hook.hook != Hook::enqueue)
        fail(edge.origin, name + " is a queue, which only an enqueue hook can fill");
      if (feeders_.emplace(edge.name, hook.interface).first->second != hook.interface)
        fail(edge.origin, name + " is filled at two interfaces");
    } else if (element.resumes) {
      if (hook.hook == Hook::dequeue)
        fail(edge.origin, name + " holds packets, so it cannot stand after a queue");
      if (owners_.emplace(edge.name, &hook).first->second != &hook)
        fail(edge.origin, name + " holds packets, so it can serve only one hook");
    }
  }

  const GraphSpec& graph_;
  std::vector<std::string> trail_;
  std::set<std::string> visited_;
  std::set<std::string> reached_;
  // By the interface.
  std::map<std::string, std::size_t> feeders_;
  std::map<std::string, std::size_t> servers_;
  std::map<std::string, const HookSpec*> owners_;
};

}  // namespace

std::vector<std::string_view> hook_names() {
  return {"prerouting", "local_in", "forward", "local_out", "postrouting", "enqueue", "dequeue"};
}

void GraphSpec::check() {
  const auto names_drop = [](const auto& entry) {
    return std::ranges::find(entry.second.edges, drop_element_name, &ElementSpec::Edge::name) !=
           entry.second.edges.end();
  };
  if (!elements.contains(drop_element_name) &&
      (std::ranges::any_of(elements, names_drop) ||
       std::ranges::find(hooks, drop_element_name, &HookSpec::element) != hooks.end())) {
    Setting drop{.key = std::string(drop_element_name)};
    drop.assign("type", "dropper", "");
    elements.emplace(drop.key, read_element(drop, element_kinds()));
  }
  Checker(*this).check();
}

}  // namespace meander
