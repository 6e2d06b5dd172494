#pragma once

#include <map>
#include <memory>

#include "qos/graph_spec.h"

namespace meander {

// The elements of a checked specification, made as hooks ask for them. The specification must outlive it.
class Graph : Pinned {
 public:
  Graph(World& world, Identity identity, const GraphSpec& spec)
      : world_(world), identity_(identity), spec_(spec) {}

  // `resume` takes the packets that an element beneath this one has held.
  Element& element(const std::string& name, PacketSink* resume) {
    if (const auto found = elements_.find(name); found != elements_.end()) return *found->second;
    const ElementSpec& spec = spec_.elements.at(name);
    Site site{world_, identity_ / name, {}, resume, spec.name};
    for (const ElementSpec::Edge& edge : spec.edges) site.referenced.push_back(&element(edge.name, resume));
    return *(elements_[name] = spec.make(site));
  }

  const std::map<std::string, std::unique_ptr<Element>>& elements() const { return elements_; }

  std::size_t held() const {
    std::size_t count = 0;
    for (const auto& entry : elements_) count += entry.second->held();
    return count;
  }

 private:
  World& world_;
  Identity identity_;
  const GraphSpec& spec_;
  std::map<std::string, std::unique_ptr<Element>> elements_;
};

}  // namespace meander
