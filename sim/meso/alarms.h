// Wakes sources. Those that are due in one step share a timer, so an alarm costs four bytes, and the
// scheduler has as little to do for a million sources as for a thousand. An alarm cannot be cancelled: its
// source ignores it.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <memory>
#include <span>

#include "core/scheduler.h"
#include "meso/kinds.h"

namespace meander::meso {

class Alarms : Pinned {
 public:
  using Ring = std::function<void(Step, std::span<const SourceId>)>;

  Alarms(Scheduler& scheduler, Duration step_length, Ring ring)
      : scheduler_(scheduler), step_length_(step_length), ring_(std::move(ring)) {}

  void set(SourceId source, Step when) {
    std::unique_ptr<Bell>& bell = bells_[when];
    if (!bell) bell = std::make_unique<Bell>(*this, when);
    bell->sources.push_back(source);
  }

 private:
  struct Bell {
    Bell(Alarms& owner, Step when)
        : alarms(owner), step(when), timer(owner.scheduler_, call<&Bell::ring>(this)) {
      timer.arm(Time{owner.step_length_ * when});
    }

    void ring() {
      const std::unique_ptr<Bell> last_use = std::move(alarms.bells_[step]);
      alarms.bells_.erase(step);
      alarms.ring_(step, sources);
    }

    std::vector<SourceId> sources;
    Alarms& alarms;
    Step step;
    Timer timer;
  };

  Scheduler& scheduler_;
  Duration step_length_;
  Ring ring_;
  boost::unordered_flat_map<Step, std::unique_ptr<Bell>> bells_;
};

}  // namespace meander::meso
