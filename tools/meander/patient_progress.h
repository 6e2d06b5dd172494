#pragma once

#include "console.h"

namespace meander {

// A progress bar on a terminal. A run of hours in a batch job has none, and tells its log now and then.
class PatientProgress {
 public:
  void update(double done, const std::string& detail);

 private:
  using Clock = std::chrono::steady_clock;

  ProgressBar bar_;
  bool on_terminal_ = StatusLine().on_terminal();
  Clock::time_point started_ = Clock::now();
  Clock::time_point told_ = started_;
};

}  // namespace meander
