#pragma once

// When a line of fixed rate will have sent each packet of its FIFO, which is known as the packet arrives.

#include <vector>

#include "core/serializer.h"

namespace meander {

class Timetable {
 public:
  struct Entry {
    // As the packet leaves it.
    Serializer line;
    // Of this and all packets before it.
    Bytes total;
  };

  // Forgets the packets that have been sent by `now`.
  void advance(Time now) {
    while (first_ != end_ && at(first_).line.free_at() <= now) ++first_;
  }
  void clear() { first_ = end_; }
  void add(const Serializer& line, Bytes size) {
    // The entry before the first is kept for its total.
    if (end_ - first_ == mask_) [[unlikely]]
      grow();
    ring_[end_++ & mask_] = {line, total_ += size};
  }

  // As of the last advance. The first is on the line, and the others wait.
  std::int64_t size() const { return static_cast<std::int64_t>(end_ - first_); }
  Bytes waiting_bytes() const { return total_ - at(first_).total; }

  // Of all that it was ever given, and has sent by `now`.
  std::uint64_t count_sent_by(Time now) const;
  Bytes bytes_sent_by(Time now) const { return at(count_sent_by(now) - 1).total; }
  std::uint64_t count() const { return end_; }
  const Entry& at(std::uint64_t index) const { return ring_[index & mask_]; }
  // Takes back all but the first `count`.
  void cut_to(std::uint64_t count) {
    first_ = end_ = count;
    total_ = at(count - 1).total;
  }

 private:
  void grow();

  std::vector<Entry> ring_{2};
  std::uint64_t mask_ = 1;
  std::uint64_t first_ = 0;
  std::uint64_t end_ = 0;
  Bytes total_;
};

}  // namespace meander
