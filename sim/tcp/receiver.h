// The receiving half of a connection: puts the stream in order, and knows what to acknowledge and when.
#pragma once

#include <map>

#include "tcp/settings.h"
#include "tcp/stream_buffer.h"

namespace meander {

struct Range {
  Offset start = 0;
  Offset end = 0;
};

class Receiver {
 public:
  explicit Receiver(const TcpSettings& settings) : settings_(settings) {}

  // Takes data that the caller has found acceptable. Returns whether it should be acknowledged at once.
  bool receive(Offset start, const Segment& segment);
  // For data that had all come before, which the next acknowledgement reports (RFC 2883).
  void note_duplicate(Range range) { duplicate_ = range; }

  // Counts a FIN that has come in order.
  Offset next_expected() const { return next_ + (has_ended() ? 1 : 0); }
  bool has_ended() const { return end_ == next_; }
  Offset window_end() const { return window_end_; }

  std::int64_t available() const { return next_ - read_; }
  // Both return how many bytes they took.
  std::int64_t read(ByteSpan into);
  std::int64_t discard(std::int64_t most);
  // After a read: the peer is held back by a window that could now be twice as wide.
  bool has_window_to_announce() const;

  // The window to send, in units of 2^scale. The acknowledgement counts as sent.
  std::uint16_t advertise(unsigned scale);
  // The most recent first.
  std::size_t report_blocks(std::span<Range> into);
  bool has_blocks() const { return !islands_.empty() || duplicate_; }
  std::size_t block_count(std::size_t most) const {
    return std::min(most, std::min<std::size_t>(islands_.size(), recent_.size()) + (duplicate_ ? 1 : 0));
  }
  Offset last_acknowledged() const { return acknowledged_; }

 private:
  void add_island(Range range);
  Offset possible_window_end() const;

  const TcpSettings& settings_;
  Offset next_ = 1;
  Offset read_ = 1;
  Offset acknowledged_ = 1;
  Offset window_end_ = 1;
  std::optional<Offset> end_;
  std::int64_t largest_segment_ = 0;
  // The first segments are each acknowledged, as in Linux, so that slow start is not held up.
  int quick_acks_ = 16;
  // Data beyond a hole: its ends, by its starts.
  std::map<Offset, Offset> islands_;
  // A place in each of the islands that grew last.
  std::array<Offset, 4> recent_{};
  std::optional<Range> duplicate_;
  StreamBuffer buffer_;
};

}  // namespace meander
