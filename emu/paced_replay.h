// Feeds a capture to an emulator at its recorded pace. Every packet's time is worked out from the start of
// the run, so lateness never adds up.
#pragma once

#include <functional>

#include "emu/emulator.h"
#include "replay/capture_feed.h"
#include "replay/replay.h"

namespace meander {

struct Pace {
  double speed = 1;
  // None for no end.
  std::optional<std::uint64_t> rounds = 1;
};

class PacedReplay : Pinned {
 public:
  using Open = std::function<std::unique_ptr<CaptureReader>()>;

  // `reader` is for the first round, and `open_again` gives those for the others. It stops the loop when the
  // last packet has left.
  PacedReplay(World& world, RealtimeLoop& loop, Emulator& emulator, Pace pace,
              std::unique_ptr<CaptureReader> reader, Open open_again);

  Warnings warnings() const;

 private:
  void start_round();
  void schedule_next();
  void send();
  void stop_when_drained();

  World& world_;
  RealtimeLoop& loop_;
  Emulator& emulator_;
  Pace pace_;
  std::unique_ptr<CaptureReader> reader_;
  Open open_again_;
  std::optional<CaptureFeed> feed_;
  CaptureFeed::Item next_;
  std::uint64_t rounds_done_ = 0;
  // In recorded time.
  Duration round_start_{};
  Warnings warnings_;
  RecordedTcpWatch tcp_watch_;
  Timer timer_;
  Alarm drain_check_;
};

}  // namespace meander
