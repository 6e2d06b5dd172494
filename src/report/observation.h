// What a report holds that must be watched as the run goes: series over time, the spread of delays, and where
// packets were dropped. A run without one pays for none of it.
#pragma once

#include <map>

#include "core/sampler.h"
#include "report/duration_histogram.h"
#include "report/report.h"
#include "scenario/scenario.h"

namespace meander {

class Observation final : private Witness {
 public:
  // Before any application, so that each can add its own series.
  Observation(World& world, const Scenario& scenario);
  ~Observation() override;

  // Before the run. The network need only outlive the run and add_to().
  void watch(const Network& network);
  void add_to(Report& report) const;

 private:
  struct Flux {
    Bytes bytes;
    std::uint64_t packets = 0;
    double total_delay_s = 0;
    DurationHistogram delays;
  };
  using DropSite = std::tuple<Place, Direction, std::string, DropReason>;

  void delivered(const PacketBuffer& packet, Time time) override;
  void dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) override;
  void add_series(Report& report) const;

  World& world_;
  const Topology& topology_;
  Sampler sampler_;
  PerDirection<Flux> flux_;
  std::map<DropSite, std::uint64_t, std::less<>> drops_;
};

}  // namespace meander
