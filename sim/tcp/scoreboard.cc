#include "tcp/scoreboard.h"

namespace meander {
namespace {

template <class Item>
[[gnu::noinline]] void enlarge(boost::circular_buffer<Item>& ring) {
  ring.set_capacity(std::max<std::size_t>(2, 2 * ring.capacity()));
}

template <class Item>
void push_growing(boost::circular_buffer<Item>& ring, const Item& item) {
  if (ring.full()) [[unlikely]]
    enlarge(ring);
  ring.push_back(item);
}

}  // namespace

void Scoreboard::stamp(Sent& segment, Time now) {
  segment.sent = now;
  segment.serial = ++serial_;
  segment.delivered_then = delivered_;
  segment.delivery_time_then = delivery_time_;
  segment.flight_start_then = flight_start_;
  segment.application_limited = delivered_ < limited_until_;
}

void Scoreboard::add(Range range, Time now) {
  if (empty()) delivery_time_ = flight_start_ = now;
  Sent segment;
  segment.range = range;
  stamp(segment, now);
  push_growing(segments_, segment);
}

[[gnu::noinline]] Range Scoreboard::next_lost() {
  while (lost_.top() < first_ || at(lost_.top()).state != State::lost) lost_.pop();
  return at(lost_.top()).range;
}

[[gnu::noinline]] void Scoreboard::resend_next_lost(Time now) {
  resend(lost_.top(), now);
  lost_.pop();
}

Range Scoreboard::resend_last(Time now) {
  if (segments_.back().state != State::sacked) resend(end_index() - 1, now);
  return segments_.back().range;
}

void Scoreboard::resend(Index index, Time now) {
  Sent& segment = at(index);
  if (std::exchange(segment.state, State::in_flight) == State::lost) --awaiting_;
  segment.retransmitted = true;
  stamp(segment, now);
  while (!retransmissions_.empty() && retransmissions_.front().index < first_) retransmissions_.pop_front();
  push_growing(retransmissions_, {index, segment.serial});
}

[[gnu::always_inline]] inline void Scoreboard::deliver(Sent& segment, Index index, Time now, Duration min_rtt,
                                                       News& news) {
  if (segment.state == State::lost) --awaiting_;
  ++news.delivered;
  ++delivered_;
  delivery_time_ = now;
  reordering_seen_ = reordering_seen_ || (index < highest_delivered_[0] && !segment.retransmitted);
  Index lower = index;
  for (Index& high : highest_delivered_) {
    if (lower > high) std::swap(lower, high);
  }
  const Duration rtt = now - segment.sent;
  if (segment.retransmitted) {
    news.covers_retransmission = true;
    // Too quick to answer the last transmission, so it answers an earlier one.
    if (rtt < min_rtt) return;
  } else {
    if (!news.oldest_rtt) news.oldest_rtt = rtt;
    news.latest_rtt = std::min(rtt, news.latest_rtt.value_or(rtt));
  }
  if (segment.serial < delivered_serial_) return;
  delivered_serial_ = segment.serial;
  delivered_rtt_ = rtt;
  const Duration interval =
      std::max(segment.sent - segment.flight_start_then, now - segment.delivery_time_then);
  if (interval > Duration::zero())
    news.delivery_rate = static_cast<double>(delivered_ - segment.delivered_then) * 1e9 /
                         static_cast<double>(interval.count());
  news.application_limited = segment.application_limited;
  flight_start_ = segment.sent;
  if (segment.delivered_then >= round_ends_at_) news.begins_round = true;
}

void Scoreboard::acknowledge(Offset cumulative, std::span<const Range> blocks, Time now, Duration min_rtt,
                             News& news) {
  for (; !empty() && segments_.front().range.end <= cumulative; segments_.pop_front(), ++first_) {
    if (segments_.front().state == State::sacked) {
      --sacked_;
    } else {
      deliver(segments_.front(), first_, now, min_rtt, news);
    }
  }
  if (!empty()) segments_.front().range.start = std::max(segments_.front().range.start, cumulative);
  if (assumed_sacked_ > 0 && news.delivered > 0) {
    // All but the one that filled the hole were counted when their duplicates came.
    const std::int64_t counted = std::min(assumed_sacked_, news.delivered - 1);
    news.delivered -= counted;
    assumed_sacked_ = std::min(assumed_sacked_ - counted, std::max<std::int64_t>(outstanding() - 1, 0));
  }
  // Segments that waited behind a hole say nothing of the round trip.
  if (news.covers_retransmission) news.oldest_rtt = news.latest_rtt = std::nullopt;
  for (const Range& block : blocks) sack(block, now, min_rtt, news);
  if (news.begins_round) round_ends_at_ = delivered_;
}

void Scoreboard::count_duplicate(News& news) {
  if (assumed_sacked_ + 1 >= outstanding()) return;
  ++assumed_sacked_;
  ++news.delivered;
}

Scoreboard::Index Scoreboard::first_not_sacked(Index from) {
  Index found = from;
  while (found < end_index() && at(found).state == State::sacked) found = at(found).skip_to;
  while (from < found) from = std::exchange(at(from).skip_to, found);
  return found;
}

[[gnu::noinline]] void Scoreboard::sack(Range block, Time now, Duration min_rtt, News& news) {
  const auto first = std::ranges::lower_bound(segments_, block.start, {},
                                              [](const Sent& segment) { return segment.range.start; });
  for (Index index = first_not_sacked(first_ + (first - segments_.begin()));
       index < end_index() && at(index).range.end <= block.end; index = first_not_sacked(index)) {
    Sent& segment = at(index);
    deliver(segment, index, now, min_rtt, news);
    segment.state = State::sacked;
    segment.skip_to = index + 1;
    ++sacked_;
  }
}

void Scoreboard::mark_lost(Index index, News& news) {
  if (at(index).state != State::in_flight) return;
  at(index).state = State::lost;
  ++awaiting_;
  ++news.lost;
  lost_.push(index);
}

[[gnu::noinline]] Time Scoreboard::find_losses_by_time(Time now, Duration reordering_window, News& news) {
  Time next_look = never;
  // Returns false at the first that must be given longer.
  const auto judge = [&](Index index) {
    const Sent& segment = at(index);
    if (segment.serial > delivered_serial_) return false;
    const Time overdue = segment.sent + delivered_rtt_ + reordering_window;
    if (overdue > now) next_look = std::min(next_look, overdue);
    if (overdue <= now) mark_lost(index, news);
    return overdue <= now;
  };
  for (unjudged_ = std::max(unjudged_, first_); unjudged_ < end_index(); ++unjudged_) {
    if (at(unjudged_).state == State::in_flight && !at(unjudged_).retransmitted && !judge(unjudged_)) break;
  }
  for (; !retransmissions_.empty(); retransmissions_.pop_front()) {
    const auto [index, serial] = retransmissions_.front();
    if (index >= first_ && at(index).serial == serial && at(index).state == State::in_flight && !judge(index))
      break;
  }
  return next_look;
}

void Scoreboard::find_losses_by_count(News& news) {
  for (unjudged_ = std::max(unjudged_, first_); unjudged_ < highest_delivered_.back(); ++unjudged_) {
    if (!at(unjudged_).retransmitted) mark_lost(unjudged_, news);
  }
}

void Scoreboard::mark_first_lost(News& news) {
  if (!empty() && !segments_.front().retransmitted) mark_lost(first_, news);
}

void Scoreboard::mark_all_lost() {
  const bool reneged = !empty() && segments_.front().state == State::sacked;
  if (reneged) sacked_ = 0;
  assumed_sacked_ = 0;
  News ignored;
  for (Index index = first_; index < end_index(); ++index) {
    if (reneged && at(index).state == State::sacked) at(index).state = State::in_flight;
    mark_lost(index, ignored);
  }
}

void Scoreboard::forgive_losses() {
  for (; !lost_.empty(); lost_.pop()) {
    if (lost_.top() < first_ || at(lost_.top()).state != State::lost) continue;
    at(lost_.top()).state = State::in_flight;
    unjudged_ = std::min(unjudged_, lost_.top());
  }
  awaiting_ = 0;
  reordering_seen_ = true;
}

void Scoreboard::clear() {
  first_ = end_index();
  segments_.clear();
  sacked_ = assumed_sacked_ = awaiting_ = 0;
}

}  // namespace meander
