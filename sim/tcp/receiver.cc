#include <utility>

#include "tcp/receiver.h"

namespace meander {

bool Receiver::receive(Offset start, const Segment& segment) {
  const Offset sent_end = start + static_cast<Offset>(segment.length);
  const Offset from = std::max(start, next_);
  const Offset end = std::min(sent_end, end_.value_or(std::max(window_end_, next_)));
  if (segment.has(TcpHeader::fin) && end == sent_end && !end_) end_ = end;
  if (start < next_) duplicate_ = {start, std::min(next_, sent_end)};
  if (end <= from) return true;
  largest_segment_ = std::max(largest_segment_, sent_end - start);
  if (const Offset stored_end = std::min(end, start + std::ssize(segment.payload)); stored_end > from) {
    buffer_.store(from, segment.payload.subspan(static_cast<std::size_t>(from - start),
                                                static_cast<std::size_t>(stored_end - from)));
  }
  if (from > next_) {
    add_island({from, end});
    return true;
  }
  next_ = end;
  const bool fills_hole = !islands_.empty();
  for (; !islands_.empty() && islands_.begin()->first <= next_; islands_.erase(islands_.begin())) {
    next_ = std::max(next_, islands_.begin()->second);
  }
  if (end_) next_ = std::min(next_, *end_);
  // RFC 5681, 4.2.
  const bool is_second_segment = next_ - acknowledged_ > largest_segment_;
  const bool is_quick = quick_acks_ > 0;
  if (is_quick) --quick_acks_;
  return fills_hole || is_second_segment || is_quick || duplicate_ || has_ended() || next_ == window_end_ ||
         settings_.ack_delay == Duration::zero();
}

[[gnu::noinline]] void Receiver::add_island(Range range) {
  auto island = islands_.upper_bound(range.start);
  if (island != islands_.begin() && std::prev(island)->second >= range.start) {
    --island;
    if (island->second >= range.end) duplicate_ = range;
    island->second = std::max(island->second, range.end);
  } else {
    island = islands_.emplace_hint(island, range.start, range.end);
  }
  for (auto next = std::next(island); next != islands_.end() && next->first <= island->second;
       next = islands_.erase(next)) {
    island->second = std::max(island->second, next->second);
  }
  // It takes the place of any that lay in it, or else of the oldest.
  const auto stale = std::ranges::remove_if(
      recent_, [&](Offset place) { return place >= island->first && place < island->second; });
  std::ranges::fill(stale, 0);
  std::shift_right(recent_.begin(), recent_.end(), 1);
  recent_[0] = range.start;
}

std::size_t Receiver::report_blocks(std::span<Range> into) {
  std::size_t count = 0;
  if (const auto duplicate = std::exchange(duplicate_, std::nullopt);
      duplicate && duplicate->end > duplicate->start)
    into[count++] = *duplicate;
  for (const Offset place : recent_) {
    if (place <= next_ || count == into.size()) continue;
    const auto after = islands_.upper_bound(place);
    if (after != islands_.begin()) into[count++] = {std::prev(after)->first, std::prev(after)->second};
  }
  return count;
}

std::int64_t Receiver::read(ByteSpan into) {
  into = into.first(static_cast<std::size_t>(std::min(std::ssize(into), available())));
  buffer_.copy(read_, into);
  return discard(std::ssize(into));
}

std::int64_t Receiver::discard(std::int64_t most) {
  const std::int64_t count = std::min(most, available());
  read_ += count;
  buffer_.forget_before(read_);
  return count;
}

// RFC 9293, 3.8.6.2.2: the window opens only by a segment or half the buffer.
Offset Receiver::possible_window_end() const {
  const Offset end = read_ + settings_.receive_buffer.count;
  return end - window_end_ >= std::min(settings_.receive_buffer.count / 2, largest_segment_) ? end
                                                                                             : window_end_;
}

bool Receiver::has_window_to_announce() const {
  const std::int64_t offered = window_end_ - next_;
  return !has_ended() && offered < 2 * largest_segment_ &&
         possible_window_end() - next_ >= std::max<std::int64_t>(2 * offered, 1);
}

std::uint16_t Receiver::advertise(unsigned scale) {
  acknowledged_ = next_;
  const std::int64_t units = std::clamp<std::int64_t>((possible_window_end() - next_) >> scale, 0, 0xffff);
  window_end_ = std::max(window_end_, next_ + (units << scale));
  return static_cast<std::uint16_t>(units);
}

}  // namespace meander
