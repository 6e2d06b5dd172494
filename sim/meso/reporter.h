// Sums the samples of a run into its report, in memory that does not grow with the run.
#pragma once

#include "meso/network.h"
#include "meso/simulation.h"

namespace meander::meso {

class Reporter {
 public:
  explicit Reporter(const Configuration& configuration);

  void add(const Sample& sample);
  const Sample& totals() const { return totals_; }
  Results results(const PacketCounts& packets, PacketsInFlight in_flight) const;

 private:
  Fields summary_of(const ClassSample& sample) const;
  Fields load_of(RouterId first, RouterId end) const;
  std::vector<Fields> class_rows() const;
  std::vector<Fields> tier_rows() const;
  std::vector<Fields> router_rows() const;
  std::vector<Fields> long_lived_rows() const;
  std::vector<Fields> link_rows() const;
  std::vector<Series> series() const;
  std::string summarize() const;

  const Configuration& configuration_;
  const Parameters& parameters_;
  const Plan& plan_;
  Sample totals_;
  // A long run has one point of its series for several intervals.
  std::uint64_t intervals_per_point_;
  std::vector<std::vector<double>> point_sums_;
  std::vector<std::vector<double>> point_counts_;
};

}  // namespace meander::meso
