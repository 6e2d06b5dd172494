#include "emu/paced_replay.h"

#include <cmath>

namespace meander {

using namespace std::chrono_literals;

PacedReplay::PacedReplay(World& world, RealtimeLoop& loop, Emulator& emulator, Pace pace)
    : world_(world),
      loop_(loop),
      emulator_(emulator),
      pace_(pace),
      tcp_watch_(emulator.network().topology()),
      timer_(world.scheduler, call<&PacedReplay::send>(this)),
      drain_check_(loop, [this] { stop_when_drained(); }) {}

void PacedReplay::run(CaptureInput input, const std::string& path) {
  Duration start{};
  for (std::uint64_t round = 1;; ++round) {
    const auto length = play_round(input, start);
    if (!length || round == pace_.rounds || loop_.is_stopped()) break;
    start += *length;
    input = CaptureInput::open(path);
  }
  drain_check_.set(0ms);
  loop_.run();
}

std::optional<Duration> PacedReplay::play_round(const CaptureInput& input, Duration start) {
  input.file->wait_with([this](int descriptor) { return wait_until_readable(descriptor); });
  CaptureFeed feed(*input.reader, world_.pool, [](const Metadata&) {});
  while (!loop_.is_stopped() && feed.next(next_)) {
    const auto recorded = static_cast<double>((next_.time - start_of_run + start).count());
    timer_.arm(Time{clip_to_duration(std::ceil(recorded / pace_.speed))});
    loop_.run();
  }
  warnings_ = feed.warnings();
  if (!loop_.is_stopped()) std::ranges::copy(input.reader->warnings(), std::back_inserter(warnings_));
  const auto packets = static_cast<std::int64_t>(feed.packets_read());
  if (packets == 0) return std::nullopt;
  // The next round follows after the mean gap, so that the rate of packets stays as it was recorded.
  const Duration span = next_.time - start_of_run;
  return span == Duration::zero() ? 1ms : span + span / (packets - 1);
}

// While a pipe is quiet, packets still leave, and signals and control are served.
bool PacedReplay::wait_until_readable(int descriptor) {
  const ReadWatch watch(loop_, descriptor, [this] {
    loop_.pause();
    return false;
  });
  loop_.run();
  return !loop_.is_stopped();
}

void PacedReplay::send() {
  const auto [flow, direction] = emulator_.enter_recorded(std::move(next_.packet), next_.key, next_.hash);
  tcp_watch_.observe(*flow, direction);
  loop_.pause();
}

void PacedReplay::stop_when_drained() {
  const bool stuck_for_good = world_.scheduler.next_due() == never;
  if (world_.ledger.in_flight_from_outside() == 0 || stuck_for_good) loop_.stop();
  drain_check_.set(10ms);
}

Warnings PacedReplay::warnings() const {
  Warnings warnings = tcp_watch_.warnings();
  warnings.insert(warnings.end(), warnings_.begin(), warnings_.end());
  return warnings;
}

}  // namespace meander
