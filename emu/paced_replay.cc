#include "emu/paced_replay.h"

#include <cmath>

namespace meander {

using namespace std::chrono_literals;

PacedReplay::PacedReplay(World& world, RealtimeLoop& loop, Emulator& emulator, Pace pace,
                         std::unique_ptr<CaptureReader> reader, Open open_again)
    : world_(world),
      loop_(loop),
      emulator_(emulator),
      pace_(pace),
      reader_(std::move(reader)),
      open_again_(std::move(open_again)),
      tcp_watch_(emulator.path().settings()),
      timer_(world.scheduler, call<&PacedReplay::send>(this)),
      drain_check_(loop, [this] { stop_when_drained(); }) {
  start_round();
  schedule_next();
}

void PacedReplay::start_round() {
  feed_.emplace(*reader_, world_.pool, [](const Metadata&) {});
}

void PacedReplay::schedule_next() {
  while (!feed_->next(next_)) {
    warnings_ = reader_->warnings();
    std::ranges::copy(feed_->warnings(), std::back_inserter(warnings_));
    const auto packets = static_cast<std::int64_t>(feed_->packets_read());
    if (++rounds_done_ == pace_.rounds || packets == 0) {
      drain_check_.set(0ms);
      return;
    }
    // The next round follows after the mean gap, so that the rate of packets stays as it was recorded.
    const Duration span = next_.time - start_of_run;
    round_start_ += span == Duration::zero() ? 1ms : span + span / (packets - 1);
    feed_.reset();
    reader_ = open_again_();
    start_round();
  }
  const double recorded =
      static_cast<double>((next_.time - start_of_run).count()) + static_cast<double>(round_start_.count());
  timer_.arm(Time{clip_to_duration(std::ceil(recorded / pace_.speed))});
}

void PacedReplay::send() {
  const auto [flow, direction] =
      emulator_.enter(std::move(next_.packet), next_.key, next_.hash, std::nullopt);
  tcp_watch_.observe(*flow, direction);
  schedule_next();
}

void PacedReplay::stop_when_drained() {
  const bool stuck_for_good = world_.scheduler.next_due() == never;
  if (world_.ledger.in_flight() == 0 || stuck_for_good) loop_.stop();
  drain_check_.set(10ms);
}

Warnings PacedReplay::warnings() const {
  Warnings warnings = tcp_watch_.warnings();
  warnings.insert(warnings.end(), warnings_.begin(), warnings_.end());
  return warnings;
}

}  // namespace meander
