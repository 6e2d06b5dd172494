// What has become of each segment that is not yet acknowledged, for peers with SACK (RFC 6675, RFC 8985) and
// without (RFC 6582). No acknowledgement walks the window: each segment is looked at a fixed number of times
// in all.
#pragma once

#include <boost/circular_buffer.hpp>
#include <functional>
#include <queue>

#include "tcp/receiver.h"

namespace meander {

class Scoreboard {
 public:
  // What one acknowledgement has brought.
  struct News {
    std::int64_t delivered = 0;
    std::int64_t lost = 0;
    // Only from segments that were sent once (Karn): the oldest, for the time-out, and the latest.
    std::optional<Duration> oldest_rtt;
    std::optional<Duration> latest_rtt;
    // draft-cheng-iccrg-delivery-rate-estimation, in segments a second.
    double delivery_rate = 0;
    bool application_limited = false;
    bool begins_round = false;
    bool covers_retransmission = false;
  };

  bool empty() const { return segments_.empty(); }
  std::int64_t outstanding() const { return std::ssize(segments_); }
  std::int64_t sacked() const { return sacked_ + assumed_sacked_; }
  // RFC 6675's pipe, in segments.
  std::int64_t in_flight() const { return std::max<std::int64_t>(outstanding() - sacked() - awaiting_, 0); }
  bool has_losses() const { return awaiting_ > 0; }

  void add(Range range, Time now);
  // The first that is lost and not yet sent again.
  Range next_lost();
  void resend_next_lost(Time now);
  // For a probe. It stays in flight once.
  Range resend_last(Time now);
  // The sender has run out of data, so rates until that is delivered say little of the path.
  void note_application_limit() { limited_until_ = delivered_ + in_flight() + 1; }

  void acknowledge(Offset cumulative, std::span<const Range> blocks, Time now, Duration min_rtt, News& news);
  // Without SACK, each duplicate acknowledgement stands for one segment beyond the hole.
  void count_duplicate(News& news);

  // RFC 8985, 6.2. Returns when it should be called again, if no acknowledgement comes.
  Time find_losses_by_time(Time now, Duration reordering_window, News& news);
  void find_losses_by_count(News& news);
  void mark_first_lost(News& news);
  // After a time-out. SACKs stay, unless the peer has plainly gone back on them.
  void mark_all_lost();
  // When the losses have proved false.
  void forgive_losses();
  void clear();
  bool has_seen_reordering() const { return reordering_seen_; }

 private:
  // A segment's number, counted through the connection.
  using Index = std::int64_t;
  enum class State : std::uint8_t { in_flight, lost, sacked };

  struct Sent {
    Range range;
    Time sent;
    // Orders transmissions that have the same time.
    std::uint64_t serial = 0;
    // For a SACKed one: all from it up to this index are SACKed too.
    Index skip_to = 0;
    std::int64_t delivered_then = 0;
    Time delivery_time_then;
    Time flight_start_then;
    State state = State::in_flight;
    bool retransmitted = false;
    bool application_limited = false;
  };
  struct Retransmission {
    Index index;
    std::uint64_t serial;
  };

  Sent& at(Index index) { return segments_[static_cast<std::size_t>(index - first_)]; }
  Index end_index() const { return first_ + outstanding(); }
  void stamp(Sent& segment, Time now);
  void resend(Index index, Time now);
  void deliver(Sent& segment, Index index, Time now, Duration min_rtt, News& news);
  void sack(Range block, Time now, Duration min_rtt, News& news);
  Index first_not_sacked(Index from);
  void mark_lost(Index index, News& news);

  boost::circular_buffer<Sent> segments_;
  Index first_ = 0;
  std::int64_t sacked_ = 0;
  std::int64_t assumed_sacked_ = 0;
  // Lost, and not yet sent again.
  std::int64_t awaiting_ = 0;
  std::priority_queue<Index, std::vector<Index>, std::greater<>> lost_;
  // First transmissions are in order of time from here on, and the others in the order of this list.
  Index unjudged_ = 0;
  boost::circular_buffer<Retransmission> retransmissions_;
  std::uint64_t serial_ = 0;

  // Of the latest transmission that is known delivered.
  std::uint64_t delivered_serial_ = 0;
  Duration delivered_rtt_{};
  // The three highest that are delivered, highest first.
  std::array<Index, 3> highest_delivered_{-1, -1, -1};
  bool reordering_seen_ = false;

  std::int64_t delivered_ = 0;
  Time delivery_time_;
  Time flight_start_;
  std::int64_t limited_until_ = 0;
  std::int64_t round_ends_at_ = 0;
};

}  // namespace meander
