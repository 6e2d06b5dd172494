#include "path/timetable.h"

namespace meander {

std::uint64_t Timetable::count_sent_by(Time now) const {
  std::uint64_t sent = first_;
  for (std::uint64_t unsent = end_; sent != unsent;) {
    const std::uint64_t middle = sent + (unsent - sent) / 2;
    if (at(middle).line.free_at() <= now) {
      sent = middle + 1;
    } else {
      unsent = middle;
    }
  }
  return sent;
}

[[gnu::noinline]] void Timetable::grow() {
  std::vector<Entry> larger(2 * ring_.size());
  for (std::uint64_t index = first_ - 1; index != end_; ++index)
    larger[index & (larger.size() - 1)] = at(index);
  ring_ = std::move(larger);
  mask_ = ring_.size() - 1;
}

}  // namespace meander
