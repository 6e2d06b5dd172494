#pragma once

#include <csignal>
#include <optional>
#include <vector>

#include "core/descriptor.h"

namespace meander {

// Turns signals into something to read, for the rest of the process's life, so that none can interrupt the
// writing of results. Make it before any thread. Asio's signal_set cannot tell who sent a signal.
class Signals {
 public:
  struct Signal {
    int number = 0;
    // The terminal sends its signals to every process of the job.
    bool from_terminal = false;
  };

  explicit Signals(const std::vector<int>& numbers);

  int descriptor() const { return descriptor_.get(); }
  std::optional<Signal> take();
  // For a child process to go back to.
  const sigset_t& earlier_mask() const { return earlier_mask_; }

 private:
  sigset_t earlier_mask_{};
  Descriptor descriptor_;
};

// A shell ends its loop or script only if its child died of the interrupt. `with_job` also passes the signal
// to the rest of this job, which missed it while the terminal was lent.
void die_of_interrupt(bool with_job);

}  // namespace meander
