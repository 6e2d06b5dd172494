// Runs jobs on this machine, each as a process of this same program, so that a run that crashes or is killed
// for its memory costs only itself. They end with this process, however it ends.
#pragma once

#include <list>

#include "core/descriptor.h"
#include "core/pinned.h"
#include "sweep_job.h"

namespace meander::sweep {

class Children : Pinned {
 public:
  Children() = default;
  ~Children();

  // A job that cannot be started has a failed outcome, like any other.
  void start(Job job);
  // Does not wait.
  std::optional<Outcome> take_finished();

 private:
  struct Child {
    Job job;
    pid_t process = -1;
    // Files in memory, which unlike pipes never hold the child up.
    Descriptor output{};
    Descriptor messages{};
    std::string failure{};
  };

  static void launch(Child& child);
  static Outcome outcome_of(const Child& child, int wait_status);

  std::list<Child> children_;
};

// Those that this process may use.
std::uint64_t core_count();

}  // namespace meander::sweep
