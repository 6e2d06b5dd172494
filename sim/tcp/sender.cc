#include "tcp/sender.h"

#include <cmath>

namespace meander {

using namespace std::chrono_literals;

Sender::Sender(Scheduler& scheduler, const TcpSettings& settings, Identity identity, SenderOutput& output)
    : scheduler_(scheduler),
      settings_(settings),
      output_(output),
      congestion_(settings.congestion.make(identity)),
      sets_own_window_(congestion_->pacing_rate().has_value()),
      alarm_timer_(scheduler, call<&Sender::ring>(this)),
      pacing_timer_(scheduler, call<&Sender::push>(this)) {
  window_.size = static_cast<double>(settings.initial_window);
  if (settings.initial_threshold) window_.threshold = static_cast<double>(*settings.initial_threshold);
  if (settings.slow_start_limit) window_.slow_start_limit = static_cast<double>(*settings.slow_start_limit);
}

void Sender::open(std::int64_t segment_size, bool peer_has_sack, std::int64_t peer_window) {
  is_open_ = true;
  segment_size_ = segment_size;
  peer_has_sack_ = peer_has_sack;
  largest_peer_window_ = peer_window;
  peer_window_end_ = unacknowledged_ + peer_window;
  last_sent_ = now();
}

void Sender::stop() {
  is_open_ = false;
  alarm_timer_.clear();
  pacing_timer_.cancel();
}

void Sender::shrink_segments(std::int64_t segment_size) {
  if (!is_open_ || segment_size >= segment_size_) return;
  segment_size_ = segment_size;
  scoreboard_.clear();
  next_ = unacknowledged_;
  short_end_ = 0;
  push();
}

std::int64_t Sender::room() const {
  constexpr std::int64_t least_buffer = 65'536;
  const auto window = static_cast<std::int64_t>(std::min(window_.size, 1e9)) * segment_size_;
  return std::max<std::int64_t>(
      std::max(2 * std::min(window, largest_peer_window_), least_buffer) - (end_ - next_), 0);
}

void Sender::push() {
  if (!is_open_) return;
  if (scoreboard_.empty() && next_ >= end_ && !finished_) {
    scoreboard_.note_application_limit();
    return alarm_timer_.clear();
  }
  send_what_fits();
}

[[gnu::flatten, gnu::noinline]] void Sender::send_what_fits() {
  if (scoreboard_.empty() && next_ < end_) [[unlikely]]
    restart_if_idle();
  while (is_open_) {
    if (static_cast<double>(scoreboard_.in_flight() + 1) > window_.size) {
      limited_until_ = next_;
      break;
    }
    const std::optional<Range> range =
        scoreboard_.has_losses() ? scoreboard_.next_lost() : next_new_range(false);
    if (!range && next_ >= end_) scoreboard_.note_application_limit();
    if (!range || must_wait_for_pacing()) break;
    if (!scoreboard_.has_losses()) [[likely]] {
      send_new(*range);
      continue;
    }
    if (range->start <= unacknowledged_) timeout_from_ = now();
    scoreboard_.resend_next_lost(now());
    transmit(*range, true);
  }
  set_alarm();
}

inline std::optional<Range> Sender::next_new_range(bool ignore_nagle) const {
  const std::int64_t full = std::max<std::int64_t>(segment_size_ - output_.extra_option_bytes(), 1);
  const std::int64_t size =
      std::max<std::int64_t>(std::min({full, end_ - next_, peer_window_end_ - next_}), 0);
  if (const Offset cut = output_.end_for({next_, next_ + size}); cut < next_ + size) return Range{next_, cut};
  const bool empties_buffer = next_ + size == end_;
  if (finished_ && empties_buffer) return Range{next_, end_ + 1};
  if (size == 0) return std::nullopt;
  if (size < full && !ignore_nagle) {
    // RFC 9293, 3.8.6.2.1, and Nagle's rule as Minshall amended it: one short segment may be out.
    if (!empties_buffer && size < largest_peer_window_ / 2) return std::nullopt;
    if (empties_buffer && settings_.nagle && short_end_ > unacknowledged_) return std::nullopt;
  }
  return Range{next_, next_ + size};
}

void Sender::send_new(Range range) {
  if (scoreboard_.empty()) timeout_from_ = now();
  if (range.end == end_ && range.end - range.start < segment_size_) short_end_ = range.end;
  scoreboard_.add(range, now());
  next_ = range.end;
  const bool is_retransmission = range.start < highest_;
  highest_ = std::max(highest_, next_);
  transmit(range, is_retransmission);
}

void Sender::transmit(Range range, bool is_retransmission) {
  last_sent_ = now();
  ++sent_in_reduction_;
  if (is_retransmission) {
    ++retransmissions_;
    ++unexplained_retransmissions_;
    first_retransmission_ = std::min(first_retransmission_, now());
  }
  output_.send_range(range, is_retransmission);
}

bool Sender::must_wait_for_pacing() {
  if (!sets_own_window_ && !settings_.pacing) return false;
  if (next_paced_ > now()) {
    if (!pacing_timer_.armed()) pacing_timer_.arm(next_paced_);
    return true;
  }
  // Linux's ratios leave the window room to grow.
  const double by_window = (window_.size < window_.threshold / 2 ? 2 : 1.2) * window_.size /
                           std::max(to_seconds(rtt_.smoothed()), 1e-9);
  const double rate = congestion_->pacing_rate().value_or(by_window);
  if (rate > 0) next_paced_ = now() + Duration{std::llround(std::min(1e9 / rate, 1e10))};
  return false;
}

// RFC 2861: the window halves for each time-out's worth of silence.
[[gnu::noinline]] void Sender::restart_if_idle() {
  const Duration idle = now() - std::exchange(last_sent_, now());
  congestion_->resume_after_idle(idle);
  const std::int64_t halvings = idle / rtt_.timeout(settings_, 0);
  if (!settings_.restart_after_idle || sets_own_window_ || halvings == 0) return;
  window_.threshold = std::max(window_.threshold, window_.size * 3 / 4);
  const double smallest = std::min(window_.size, static_cast<double>(settings_.initial_window));
  window_.size = std::max(window_.size / std::exp2(static_cast<double>(halvings)), smallest);
}

void Sender::note_window(std::int64_t window) {
  peer_window_end_ = unacknowledged_ + window;
  largest_peer_window_ = std::max(largest_peer_window_, window);
  unanswered_probes_ = 0;
  if (window > 0) backoffs_ = 0;
}

void Sender::receive(const IncomingAck& ack) {
  if (!is_open_ || ack.cumulative < unacknowledged_) return;
  const bool has_advanced = ack.cumulative > unacknowledged_;
  const bool is_duplicate =
      !has_advanced && ack.is_bare && ack.cumulative + ack.window == peer_window_end_ && !scoreboard_.empty();
  peer_window_end_ = ack.cumulative + ack.window;
  largest_peer_window_ = std::max(largest_peer_window_, ack.window);
  unanswered_probes_ = 0;
  if (scoreboard_.empty() && ack.window > 0) backoffs_ = 0;
  if (!has_advanced && scoreboard_.empty() && ack.blocks.empty()) return;

  const std::int64_t was_in_flight = scoreboard_.in_flight();
  Scoreboard::News news;
  scoreboard_.acknowledge(ack.cumulative, ack.blocks, now(), rtt_.least(), news);
  if (is_duplicate && !peer_has_sack_) scoreboard_.count_duplicate(news);
  if (has_advanced && !news.oldest_rtt && ack.echoed && news.covers_retransmission)
    news.oldest_rtt = now() - *ack.echoed;
  if (news.oldest_rtt) {
    rtt_.add(*news.oldest_rtt, now());
    backoffs_ = 0;
  }
  if (news.latest_rtt) rtt_.note_least(*news.latest_rtt);
  if (has_advanced) {
    timeout_from_ = now();
    // Without a sample the back-off stays (Karn), but the peer is plainly alive.
    backoffs_ = std::min<std::uint64_t>(backoffs_, 1);
  }
  note_false_retransmission(ack, news);
  const bool was_window_limited =
      unacknowledged_ < limited_until_ ||
      (window_.in_slow_start() && window_.size < 2 * static_cast<double>(was_in_flight));
  unacknowledged_ = ack.cumulative;
  next_ = std::max(next_, unacknowledged_);
  if (phase_ != Phase::open && unacknowledged_ >= phase_ends_at_) {
    if (phase_ != Phase::timed_out && !sets_own_window_) window_.size = window_.threshold;
    phase_ = Phase::open;
  }
  find_losses(has_advanced, news);
  respond(news, ack, has_advanced, was_window_limited);
}

void Sender::note_false_retransmission(const IncomingAck& ack, const Scoreboard::News& news) {
  const std::span<const Range> blocks = ack.blocks;
  const bool reports_duplicate =
      !blocks.empty() &&
      (blocks[0].start < ack.cumulative ||
       (blocks.size() > 1 && blocks[0].start >= blocks[1].start && blocks[0].end <= blocks[1].end));
  if (tail_probe_end_ && ack.cumulative >= *tail_probe_end_) {
    // RFC 8985, 7.4: a probe that was no duplicate has repaired a loss, which the window must answer.
    const bool has_repaired = tail_probe_repeated_data_ && !reports_duplicate;
    const bool is_beyond_probe = ack.cumulative > *tail_probe_end_;
    if (has_repaired && is_beyond_probe && phase_ == Phase::open) begin_reduction(Phase::marked);
    if (!has_repaired || is_beyond_probe) tail_probe_end_.reset();
  }
  if (!may_undo_) return;
  const bool answers_original = news.covers_retransmission && ack.cumulative > unacknowledged_ &&
                                ack.echoed && *ack.echoed + 1ms <= first_retransmission_;
  const bool all_were_duplicates = reports_duplicate && --unexplained_retransmissions_ == 0;
  if (news.covers_retransmission && ack.cumulative > unacknowledged_ && ack.echoed && !answers_original)
    may_undo_ = false;
  if (!answers_original && !all_were_duplicates) return;
  may_undo_ = false;
  ++reordering_steps_;
  window_.size = std::max(window_.size, before_reduction_.size);
  window_.threshold = std::max(window_.threshold, before_reduction_.threshold);
  scoreboard_.forgive_losses();
  phase_ = Phase::open;
}

[[gnu::always_inline]] inline void Sender::find_losses(bool has_advanced, Scoreboard::News& news) {
  constexpr std::int64_t duplicate_threshold = 3;
  const bool is_repairing = phase_ == Phase::recovering || phase_ == Phase::timed_out;
  reordering_look_ = never;
  if (!is_repairing && scoreboard_.sacked() == 0) [[likely]]
    return;
  if (!peer_has_sack_) {
    if (is_repairing ? has_advanced : scoreboard_.sacked() >= duplicate_threshold)
      scoreboard_.mark_first_lost(news);
  } else if (settings_.rack) {
    const bool is_certain =
        !scoreboard_.has_seen_reordering() && (is_repairing || scoreboard_.sacked() >= duplicate_threshold);
    const Duration margin =
        is_certain ? Duration::zero() : std::min(rtt_.least() / 4 * reordering_steps_, rtt_.smoothed());
    reordering_look_ = scoreboard_.find_losses_by_time(now(), margin, news);
  } else {
    scoreboard_.find_losses_by_count(news);
  }
}

[[gnu::always_inline]] inline void Sender::respond(const Scoreboard::News& news, const IncomingAck& incoming,
                                                   bool has_advanced, bool was_window_limited) {
  const bool starts_recovery = scoreboard_.has_losses() && (phase_ == Phase::open || phase_ == Phase::marked);
  const Ack ack{.now = now(),
                .delivered = static_cast<double>(news.delivered),
                .lost = static_cast<double>(news.lost),
                .in_flight = static_cast<double>(scoreboard_.in_flight()),
                .rtt = news.latest_rtt,
                .smoothed_rtt = rtt_.smoothed(),
                .min_rtt = rtt_.least(),
                .one_way_delay = incoming.one_way_delay,
                .delivery_rate = news.delivery_rate,
                .application_limited = news.application_limited,
                .begins_round = news.begins_round,
                .echoes_congestion = incoming.echoes_congestion,
                .in_recovery = phase_ == Phase::recovering || phase_ == Phase::timed_out};
  congestion_->observe(window_, ack);
  if (starts_recovery) begin_reduction(Phase::recovering);
  if (incoming.echoes_congestion && phase_ == Phase::open && unacknowledged_ > phase_ends_at_)
    begin_reduction(Phase::marked);
  if (sets_own_window_) return;
  if (phase_ == Phase::marked || phase_ == Phase::recovering) {
    reduce_in_proportion(news, has_advanced);
  } else if (was_window_limited && has_advanced && news.delivered > 0) {
    congestion_->grow(window_, ack);
  }
}

[[gnu::noinline]] void Sender::begin_reduction(Phase phase) {
  // One window of data is reduced for once, whatever befalls it.
  if (phase_ == Phase::open) {
    before_reduction_ = window_;
    window_.threshold = std::max(std::floor(congestion_->reduce(window_, now()) + 0.5), 2.0);
    may_undo_ = phase != Phase::marked;
    first_retransmission_ = never;
    unexplained_retransmissions_ = delivered_in_reduction_ = sent_in_reduction_ = 0;
  }
  phase_ = phase;
  phase_ends_at_ = highest_;
  owes_reduction_notice_ = true;
  tail_probe_end_.reset();
}

// RFC 6937, growing past what is delivered only on an acknowledgement that shows progress and no new loss.
void Sender::reduce_in_proportion(const Scoreboard::News& news, bool has_advanced) {
  delivered_in_reduction_ += news.delivered;
  const auto in_flight = static_cast<double>(scoreboard_.in_flight());
  const auto delivered = static_cast<double>(delivered_in_reduction_);
  const auto sent = static_cast<double>(sent_in_reduction_);
  double allowed = std::ceil(delivered * window_.threshold / before_reduction_.size) - sent;
  if (in_flight <= window_.threshold) {
    const double conserving = std::max(delivered - sent, static_cast<double>(news.delivered)) +
                              (has_advanced && news.lost == 0 ? 1 : 0);
    allowed = std::min(window_.threshold - in_flight, conserving);
  }
  window_.size = std::max(in_flight + std::max(allowed, sent == 0 ? 1.0 : 0.0), 1.0);
}

void Sender::set_alarm() {
  if (!is_open_) return;
  if (scoreboard_.empty()) {
    const bool is_held_back = next_ < end_ && !pacing_timer_.armed();
    if (!is_held_back) return alarm_timer_.clear();
    if (alarm_ != Alarm::window_probe || !alarm_timer_.is_set())
      alarm_timer_.set(now() + rtt_.timeout(settings_, backoffs_));
    alarm_ = Alarm::window_probe;
    return;
  }
  Time deadline = timeout_from_ + rtt_.timeout(settings_, backoffs_);
  alarm_ = Alarm::timeout;
  if (reordering_look_ < deadline) {
    alarm_ = Alarm::reordering;
    deadline = reordering_look_;
  } else if (settings_.tail_loss_probe && settings_.rack && peer_has_sack_ && !tail_probe_end_ &&
             rtt_.has_sample() && scoreboard_.sacked() == 0 &&
             (phase_ == Phase::open || phase_ == Phase::marked)) {
    // RFC 8985, 7.2. A lone segment's acknowledgement may be delayed.
    const Duration margin = scoreboard_.outstanding() == 1 ? settings_.min_rto : Duration{2ms};
    alarm_ = Alarm::tail_probe;
    deadline = std::min(deadline, std::max(last_sent_, timeout_from_) + 2 * rtt_.smoothed() + margin);
  }
  alarm_timer_.set(deadline);
}

void Sender::ring() {
  if (alarm_ == Alarm::timeout) {
    time_out();
  } else if (alarm_ == Alarm::tail_probe) {
    probe_tail();
  } else if (alarm_ == Alarm::reordering) {
    Scoreboard::News news;
    find_losses(false, news);
    if (news.lost > 0) respond(news, {}, false, false);
  } else if (const auto small = next_new_range(true)) {
    send_new(*small);
  } else if (unanswered_probes_++ >= settings_.retries) {
    output_.give_up();
  } else {
    ++backoffs_;
    output_.send_window_probe();
  }
  push();
}

void Sender::time_out() {
  if (backoffs_++ >= settings_.retries) return output_.give_up();
  ++timeouts_;
  begin_reduction(Phase::timed_out);
  congestion_->restart();
  scoreboard_.mark_all_lost();
  window_.size = 1;
  reordering_look_ = never;
  timeout_from_ = now();
}

void Sender::probe_tail() {
  const std::optional<Range> fresh = next_new_range(true);
  tail_probe_repeated_data_ = !fresh;
  timeout_from_ = now();
  fresh ? send_new(*fresh) : transmit(scoreboard_.resend_last(now()), true);
  tail_probe_end_ = highest_;
}

}  // namespace meander
