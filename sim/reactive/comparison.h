// Sets what each flow did again beside what it did as recorded, for the report and the summary.
#pragma once

#include <map>

#include "reactive/player.h"

namespace meander {

class Comparison {
 public:
  struct Row {
    std::uint64_t flow = 0;
    FlowKey key;
    Time recorded_start;
    // From its first to its last packet, as its client saw them.
    Duration duration{};
    Performance performance;
  };

  explicit Comparison(bool keeps_every_flow) : keeps_every_flow_(keeps_every_flow) {}

  void add(const Row& row);
  void add_to(Report& report, const Recording& recording) const;
  std::string summary(const Recording& recording) const;
  Warnings warnings() const;

 private:
  struct Count {
    std::uint64_t flows = 0;
    std::uint64_t packets = 0;
  };

  const Count& of(Performance::Mode mode) const { return by_mode_.at(static_cast<std::size_t>(mode)); }

  bool keeps_every_flow_;
  std::map<std::uint64_t, Row> rows_;
  std::array<Count, 4> by_mode_{};
  std::map<std::string_view, Count> by_reason_;
  std::map<std::string_view, std::uint64_t> failures_;
  Bytes missing_;
  std::uint64_t absent_answers_ = 0;
};

}  // namespace meander
