// Counts what happens to flows, by their class and by the routers that their data crosses.
#pragma once

#include "meso/configuration.h"
#include "meso/flow.h"
#include "meso/sample.h"

namespace meander::meso {

class FlowMeter {
 public:
  FlowMeter(const Configuration& configuration, Sample& sample)
      : plan_(configuration.plan),
        compound_low_window_(configuration.compound_low_window),
        sample_(sample),
        active_(plan_.routers.size()) {}

  ClassSample& of(FlowClass flow_class) { return sample_.classes[index_of(flow_class)]; }

  void sent_syn(const Flow& flow);
  void failed_to_connect(const Flow& flow);
  void connected(const Flow& flow);
  void completed(Flow& flow, Step now);

  // At the end of an interval: each open flow, and then end_interval(). `own` is null unless it is
  // long-lived.
  void measure(Flow& flow, Step now, LongLivedSample* own);
  void end_interval(Step now);

 private:
  template <class Visit>
  void for_each_router(const Flow& flow, Visit visit) const;
  // Moves the flow's own counts into the sample.
  void collect(Flow& flow, Step now, LongLivedSample* own);

  const Plan& plan_;
  double compound_low_window_;
  Sample& sample_;
  // By router.
  std::vector<std::uint64_t> active_;
  Step interval_start_ = 0;
};

}  // namespace meander::meso
