// When each packet in a FIFO before a line of fixed rate will be sent. That is known as soon as it arrives, so
// it can go straight on to the delay, and needs no event of its own at the line.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/serializer.h"

namespace meander {

class Timetable {
 public:
  struct Entry {
    Time start;
    // As the packet leaves it.
    Serializer line;
    Bytes size;
  };

  // Forgets the packets that have been sent by `now`.
  void advance(Time now) {
    for (; first_ < entries_.size() && entries_[first_].line.free_at() <= now; ++first_)
      bytes_ -= entries_[first_].size;
    if (first_ * 2 < entries_.size()) return;
    entries_.erase(entries_.begin(), entries_.begin() + static_cast<std::ptrdiff_t>(first_));
    first_ = 0;
  }
  void add(const Entry& entry) {
    entries_.push_back(entry);
    bytes_ += entry.size;
  }

  // As of the last advance. The first is on the line, and the others wait.
  std::int64_t size() const { return static_cast<std::int64_t>(entries_.size() - first_); }
  Bytes waiting_bytes() const { return bytes_ - entries_[first_].size; }

  std::span<const Entry> unsent_at(Time now) const {
    return {std::ranges::upper_bound(entries_, now, {}, [](const Entry& entry) { return entry.line.free_at(); }),
            entries_.end()};
  }

 private:
  std::vector<Entry> entries_;
  std::size_t first_ = 0;
  Bytes bytes_;
};

}  // namespace meander
