#include "patient_progress.h"

#include <fmt/core.h>

#include <algorithm>

namespace meander {

void PatientProgress::update(double done, const std::string& detail) {
  if (on_terminal_) return bar_.update(done, detail);
  const Clock::time_point now = Clock::now();
  const Clock::duration elapsed = now - started_;
  if (done <= 0 || done >= 1 || now - told_ < std::max<Clock::duration>(std::chrono::seconds{5}, elapsed / 5))
    return;
  told_ = now;
  print_note(fmt::format("{:.0f}% done, {}, {:.0f}s left\n", 100 * done, detail,
                         std::chrono::duration<double>(elapsed).count() * (1 - done) / done));
}

}  // namespace meander
