// DelayBox rules that give flows what a capture's flows met.
#pragma once

#include "fit/flow_measures.h"

namespace meander {

class FittedScenario {
 public:
  void add(const FlowMeasures& flow);
  void add_unmeasured() { ++unmeasured_; }

  std::string toml() const;
  // For the terminal: the flows, and the rule for all of them.
  std::string summary() const;
  // What the capture cannot tell.
  Warnings warnings() const;

 private:
  // A fair sample of its flows, in bounded memory, and the losses of them all.
  struct Group {
    std::vector<FlowMeasures> sample;
    std::uint64_t flows = 0;
    std::uint64_t packets = 0;
    PerDirection<Losses> losses;

    void add(const FlowMeasures& flow, std::size_t most_kept);
  };
  struct Rule {
    std::string keys;
    std::vector<std::string> doubts;
  };

  static Rule rule_for(const Group& group);

  std::map<std::pair<Address, Address>, Group> pairs_;
  Group all_;
  std::vector<FlowMeasures> first_flows_;
  std::uint64_t unmeasured_ = 0;
};

}  // namespace meander
