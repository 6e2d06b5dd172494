#include "reactive/script.h"

#include "reactive/rhythm.h"
#include "reactive/sent_stream.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

// Linux's least. Sizes are in bytes.
constexpr Duration least_timeout = 200ms;
constexpr std::int64_t send_buffer = 65'536;
constexpr std::int64_t initial_window = 14'600;

enum class Role : std::uint8_t { server, client, client_that_never_waits };

// Cuts one direction's pieces into writes, and finds what each waited for.
class Writer {
 public:
  Writer(Spool& spool, const RecordedWay& way, Role role, Time start)
      : script_{SpooledList<Write>(spool)}, way_(way), role_(role), write_began_(start) {
    last_.time = start;
    last_.is_last_of_write = true;
  }

  // Until it has written, it counts from here.
  void note_established(Time time) {
    if (!open_) write_began_ = last_.time = time;
  }

  void add(const Piece& piece) {
    note_nagle(piece);
    const Duration pause = pause_before(piece);
    const bool was_free = !open_ || last_.is_last_of_write || pause > Duration::zero();
    const Reached* const cause = was_free || has_taken_turns(piece) ? cause_of(piece, pause) : nullptr;
    if (was_free || cause != nullptr) begin_write(piece, pause, cause);
    open_->size += piece.end - piece.start - (piece.has_fin ? 1 : 0);
    if (piece.has_fin) open_->then = Write::Then::close;
    if (piece.time - last_.time > 1ms) streamed_ = 0;
    streamed_ += piece.end - piece.start;
    last_ = piece;
  }

  void reset(Time time, Time peer_arrived) {
    reset_ = {0, 1, std::max(time - std::max(last_.time, peer_arrived), Duration{}), Write::Then::reset};
  }

  // A reset waits for all that the capture shows of the peer's stream, or that would be cut shorter than
  // recorded.
  Script finish(Offset peer_end) {
    if (open_) script_.writes.push_back(*open_);
    if (reset_) script_.writes.push_back({0, peer_end, reset_->think, Write::Then::reset});
    script_.uses_nagle = has_held_back_ && !has_sent_two_short_;
    return std::move(script_);
  }

 private:
  Duration round_trip() const { return way_.to_sender + way_.to_receiver; }
  bool was_prompted_by_ack(const Piece& piece) const {
    return piece.knew.heard > last_.time && piece.time - piece.knew.heard < 300us + round_trip() / 32;
  }
  bool was_idle(const Piece& piece) const {
    // A silence in the middle of data is a time-out, whose first transmission the sniffer may not have seen.
    const bool is_only_fin = piece.has_fin && piece.end == piece.start + 1;
    if (!last_.is_last_of_write && !is_only_fin && (last_.has_more_behind || way_.shows_loss)) return false;
    const Duration doubt = 1ms + way_.sender_jitter + round_trip() / (last_.is_last_of_write ? 8 : 2);
    return piece.knew.acknowledged >= piece.start && piece.knew.window_end > piece.start &&
           piece.time - std::max(piece.knew.heard, last_.time) > doubt;
  }
  // The peer had all of this end's stream when it sent what has come since.
  bool has_taken_turns(const Piece& piece) const {
    return piece.knew.latest.end > needs_ && piece.knew.latest.sender_had >= piece.start &&
           (last_.is_last_of_write || piece.knew.latest.end == piece.knew.message.end);
  }

  void note_nagle(const Piece& piece) {
    was_held_back_ = std::exchange(is_held_back_, false);
    if (!piece.is_last_of_write || piece.has_fin) return;
    const Offset last_short_end = std::exchange(short_end_, piece.end);
    if (last_short_end == 0 || piece.knew.latest.sender_had >= last_short_end) return;
    if (piece.knew.acknowledged < last_short_end) {
      has_sent_two_short_ = true;
    } else if (last_.knew.acknowledged < last_short_end && was_prompted_by_ack(piece) &&
               (piece.time - piece.knew.heard) * 4 < piece.time - last_.time) {
      has_held_back_ = is_held_back_ = true;
    }
  }

  // In a paced stream, acknowledgements are so dense that many fall just before a write by chance. But its
  // writes come one by one, and each leaves in one go.
  bool may_have_filled_window(Duration gap) const {
    const bool came_in_burst = gap_before_write_ * 4 < gap && gap_before_write_ < round_trip() / 8;
    const bool took_round_trips =
        last_.time - write_began_ > round_trip() / 2 + way_.time_to_send(open_->size);
    return came_in_burst || took_round_trips || last_.knew.window_end - last_.end < open_->size ||
           (is_answering_ && open_->size > initial_window / 4);
  }

  // The time since the last piece, unless the network explains it.
  Duration pause_before(const Piece& piece) const {
    const Duration gap = piece.time - last_.time;
    if (!open_ || was_idle(piece)) return gap;
    if (!last_.is_last_of_write || gap <= way_.time_to_send(last_.end - last_.start) * 6 / 5) return {};
    if (was_prompted_by_ack(piece) && may_have_filled_window(gap)) return {};
    // Nagle's rule hides when the application wrote. If it does so again and again, that is a steady trickle.
    return is_held_back_ && !was_held_back_ ? Duration{} : gap;
  }

  const Reached* cause_of(const Piece& piece, Duration pause) {
    const Knowledge& knew = piece.knew;
    const bool is_close = piece.has_fin && piece.end == piece.start + 1;
    const bool is_turn = has_taken_turns(piece);
    const Reached& cause = is_turn || is_close || !open_ ? knew.latest : knew.message;
    const bool is_new = cause.end > needs_;
    const Duration since = piece.time - cause.time;
    const bool keeps_own_time =
        open_ && rhythm_.is_own(piece.time - write_began_, is_new ? std::optional(since) : std::nullopt);
    if (!is_new) return nullptr;
    if (is_close || !open_) return &cause;
    if (role_ == Role::client_that_never_waits || (keeps_own_time && since > 500us)) {
      needs_ = cause.end;
      return nullptr;
    }
    if (is_turn) return &cause;
    // The two have crossed. Waiting on both sides would put streams that run side by side into lock-step.
    const bool is_streaming = streamed_ >= send_buffer / 2 && pause < 1ms;
    const bool is_prompt = since < 2ms && since * 2 < piece.time - last_.time;
    return !is_streaming && (role_ == Role::server || is_prompt) ? &cause : nullptr;
  }

  // To transmissions that were lost on the way to the sniffer: a probe, and then time-outs that double. A
  // host that numbers all of its packets from one counter also skips some, so without other losses the time
  // must fit.
  Duration time_lost(const Piece& piece, Duration think) const {
    Duration timeout = least_timeout + round_trip();
    Duration lost{};
    for (int count = 0; count < piece.unseen_before && think - lost >= timeout * 9 / 10; ++count) {
      lost += timeout;
      if (count > 0) timeout *= 2;
    }
    return way_.shows_loss || think < lost * 3 / 2 ? lost : Duration{};
  }

  void begin_write(const Piece& piece, Duration pause, const Reached* cause) {
    // A write returns as soon as the rest of it fits the buffer, and what it then took to send was thinking
    // too.
    Duration overlap{};
    if (open_ && pause > Duration::zero() && (was_idle(piece) || open_->size <= initial_window)) {
      const double buffered =
          static_cast<double>(send_buffer) / static_cast<double>(std::max(open_->size, send_buffer));
      overlap = std::chrono::duration_cast<Duration>((last_.time - write_began_) * buffered);
    }
    Duration think = pause + overlap;
    if (cause != nullptr) {
      think =
          cause->time >= last_.time ? piece.time - cause->time : std::min(think, piece.time - cause->time);
      needs_ = cause->end;
    }
    think -= time_lost(piece, think);
    gap_before_write_ = open_ ? piece.time - last_.time : longest_duration;
    if (open_) script_.writes.push_back(*open_);
    open_ = {0, cause != nullptr ? cause->end : 1, std::max(think, Duration{})};
    write_began_ = piece.time;

    is_answering_ = cause != nullptr;
  }

  Script script_;
  RecordedWay way_;
  Role role_;
  std::optional<Write> open_;
  std::optional<Write> reset_;
  Time write_began_;
  Piece last_;
  // Of the peer's stream, what is accounted for.
  Offset needs_ = 1;
  // Since the last pause.
  std::int64_t streamed_ = 0;
  Duration gap_before_write_{};
  bool is_answering_ = false;
  Rhythm rhythm_;
  Offset short_end_ = 0;
  bool is_held_back_ = false;
  bool was_held_back_ = false;
  bool has_held_back_ = false;
  bool has_sent_two_short_ = false;
};

class Recovery {
 public:
  Recovery(const Survey& survey, Spool& spool, Time start, Role client)
      : survey_(survey),
        ways_(measure_ways(survey, round_trips_)),
        writers_{{spool, ways_.up, survey.opener() == Direction::up ? client : Role::server, start},
                 {spool, ways_.down, survey.opener() == Direction::down ? client : Role::server, start}},
        streams_{
            {survey.end(Direction::up), ways_.up, [this](const Piece& piece) { writers_.up.add(piece); }},
            {survey.end(Direction::down), ways_.down,
             [this](const Piece& piece) { writers_.down.add(piece); }}},
        is_established_(survey.opening() == Survey::Opening::mid_stream) {}

  void add(SeenSegment segment) {
    const Direction own = segment.direction;
    const Direction peer = opposite(own);
    last_time_ = segment.time;
    if (resetter_ == own || (resetter_ && segment.has(TcpHeader::rst))) return;
    if (segment.has(TcpHeader::rst)) {
      resetter_ = own;
      streams_[own].skip_holes(survey_.end(own).stream_end, segment.time, streams_[peer]);
      writers_[own].reset(segment.time, streams_[peer].all_arrived());
      awaits_fin_ = streams_[peer].taken() > survey_.end(peer).stream_end;
      return;
    }
    if (!is_established_ && own == survey_.opener() && !segment.has(TcpHeader::syn)) {
      is_established_ = true;
      writers_[own].note_established(segment.time);
      writers_[peer].note_established(segment.time + ways_[own].to_receiver);
    }
    if (resetter_) segment.flags &= static_cast<std::uint8_t>(~TcpHeader::fin);
    if (segment.acknowledges()) streams_[peer].acknowledge(segment, streams_[own]);
    streams_[own].add(segment, streams_[peer]);
  }

  PerDirection<Script> finish() {
    for (const Direction own : both_directions)
      streams_[own].skip_holes(survey_.end(own).stream_end, last_time_, streams_[opposite(own)]);
    const auto script = [this](Direction own) {
      return writers_[own].finish(survey_.end(opposite(own)).stream_end + (awaits_fin_ ? 1 : 0));
    };
    return {script(Direction::up), script(Direction::down)};
  }

 private:
  const Survey& survey_;
  RoundTripMeter round_trips_;
  PerDirection<RecordedWay> ways_;
  PerDirection<Writer> writers_;
  PerDirection<SentStream> streams_;
  bool is_established_;
  std::optional<Direction> resetter_;
  bool awaits_fin_ = false;
  Time last_time_;
};

}  // namespace

PerDirection<Script> recover_scripts(const Survey& survey, Spool& spool, ClientWaits waits) {
  std::optional<Recovery> recovery;
  survey.for_each_segment([&](const SeenSegment& segment) {
    if (!recovery)
      recovery.emplace(survey, spool, segment.time,
                       waits == ClientWaits::not_at_all ? Role::client_that_never_waits : Role::client);
    recovery->add(segment);
  });
  return recovery->finish();
}

}  // namespace meander
