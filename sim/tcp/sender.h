// The sending half of a connection: what may be sent and when, and how the window answers loss.
#pragma once

#include "tcp/scoreboard.h"
#include "tcp/timers.h"

namespace meander {

// What the sender needs of its connection.
class SenderOutput {
 public:
  virtual ~SenderOutput() = default;
  // A range that ends past the stream's last byte carries the FIN.
  virtual void send_range(Range range, bool is_retransmission) = 0;
  // A segment that the peer must answer with its window.
  virtual void send_window_probe() = 0;
  // What options beyond the usual take from the next segment.
  virtual std::int64_t extra_option_bytes() const = 0;
  // Where a segment must end, so that any filler is at its end and can be left out of a capture.
  virtual Offset end_for(Range range) const = 0;
  virtual void give_up() = 0;
};

struct IncomingAck {
  Offset cumulative = 0;
  std::int64_t window = 0;
  // No data, SYN or FIN came with it.
  bool is_bare = false;
  bool echoes_congestion = false;
  std::span<const Range> blocks;
  // When the segment whose time stamp it echoes was sent, to the millisecond.
  std::optional<Time> echoed;
  std::optional<Duration> one_way_delay;
};

class Sender : Pinned {
 public:
  Sender(Scheduler& scheduler, const TcpSettings& settings, Identity identity, SenderOutput& output);

  // When the handshake is done.
  void open(std::int64_t segment_size, bool peer_has_sack, std::int64_t peer_window);
  void stop();
  void append(std::int64_t size) { end_ += size; }
  void finish() { finished_ = true; }
  void forget_unsent() { end_ = std::min(end_, highest_); }
  void receive(const IncomingAck& ack);
  // For an acknowledgement that can tell a sender with nothing outstanding no more than the window.
  void note_window(std::int64_t window);
  bool has_nothing_outstanding() const { return is_open_ && scoreboard_.empty(); }
  // Sends all that the windows, Nagle's rule and pacing allow.
  void push();
  // The path has refused a segment for its size, so all that is unacknowledged is cut anew.
  void shrink_segments(std::int64_t segment_size);

  Offset unacknowledged() const { return unacknowledged_; }
  // Past all that has been sent.
  Offset highest() const { return highest_; }
  // Past the stream's last byte.
  Offset end() const { return end_; }
  bool is_finished() const { return finished_; }
  bool is_fin_acknowledged() const { return finished_ && unacknowledged_ > end_; }
  // Whether the next new segment should say that the window was reduced (RFC 3168, 6.1.2).
  bool take_reduction_notice() { return std::exchange(owes_reduction_notice_, false); }

  std::int64_t room() const;
  std::int64_t in_flight() const { return scoreboard_.in_flight(); }
  const Window& window() const { return window_; }
  RttEstimator& rtt() { return rtt_; }
  const RttEstimator& rtt() const { return rtt_; }
  std::uint64_t retransmissions() const { return retransmissions_; }
  std::uint64_t timeouts() const { return timeouts_; }

 private:
  enum class Phase : std::uint8_t { open, marked, recovering, timed_out };
  enum class Alarm : std::uint8_t { timeout, tail_probe, reordering, window_probe };

  Time now() const { return scheduler_.now(); }
  std::optional<Range> next_new_range(bool ignore_nagle) const;
  void send_new(Range range);
  void transmit(Range range, bool is_retransmission);
  bool must_wait_for_pacing();
  void restart_if_idle();

  void note_false_retransmission(const IncomingAck& ack, const Scoreboard::News& news);
  void find_losses(bool has_advanced, Scoreboard::News& news);
  void respond(const Scoreboard::News& news, const IncomingAck& incoming, bool has_advanced,
               bool was_window_limited);
  void begin_reduction(Phase phase);
  void reduce_in_proportion(const Scoreboard::News& news, bool has_advanced);

  void send_what_fits();
  void set_alarm();
  void ring();
  void time_out();
  void probe_tail();

  Scheduler& scheduler_;
  const TcpSettings& settings_;
  SenderOutput& output_;
  std::unique_ptr<CongestionControl> congestion_;
  bool sets_own_window_;
  Window window_;
  Scoreboard scoreboard_;
  RttEstimator rtt_;
  bool is_open_ = false;
  bool finished_ = false;
  bool peer_has_sack_ = false;
  std::int64_t segment_size_ = 0;

  Offset unacknowledged_ = 1;
  Offset next_ = 1;
  Offset highest_ = 1;
  Offset end_ = 1;
  Offset peer_window_end_ = 1;
  std::int64_t largest_peer_window_ = 0;
  // The end of the last short segment, and of what was out when the window was last used up.
  Offset short_end_ = 0;
  Offset limited_until_ = 0;

  Phase phase_ = Phase::open;
  Offset phase_ends_at_ = 0;
  bool owes_reduction_notice_ = false;
  // RFC 6937.
  Window before_reduction_;
  std::int64_t delivered_in_reduction_ = 0;
  std::int64_t sent_in_reduction_ = 0;
  // For telling whether the reduction was needless (RFC 3522, RFC 3708).
  Time first_retransmission_ = never;
  bool may_undo_ = false;
  std::int64_t unexplained_retransmissions_ = 0;
  std::int64_t reordering_steps_ = 1;

  Alarm alarm_ = Alarm::timeout;
  Time timeout_from_;
  Time reordering_look_ = never;
  std::uint64_t backoffs_ = 0;
  std::uint64_t unanswered_probes_ = 0;
  std::optional<Offset> tail_probe_end_;
  bool tail_probe_repeated_data_ = false;
  Time last_sent_;
  Time next_paced_;
  std::uint64_t retransmissions_ = 0;
  std::uint64_t timeouts_ = 0;
  MovingTimer alarm_timer_;
  Timer pacing_timer_;
};

}  // namespace meander
