// Feeds a capture to an emulator at its recorded pace. Every packet's time is worked out from the start of
// the run, so lateness never adds up.
#pragma once

#include "capture/input_file.h"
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
  PacedReplay(World& world, RealtimeLoop& loop, Emulator& emulator, Pace pace);

  // Runs the loop until the last packet has left, or the loop is stopped. Later rounds open `path` again.
  void run(CaptureInput input, const std::string& path);
  Warnings warnings() const;

 private:
  // Returns how long the round lasts in recorded time; none if it had no packet.
  std::optional<Duration> play_round(const CaptureInput& input, Duration start);
  bool wait_until_readable(int descriptor);
  void send();
  void stop_when_drained();

  World& world_;
  RealtimeLoop& loop_;
  Emulator& emulator_;
  Pace pace_;
  CaptureFeed::Item next_;
  Warnings warnings_;
  RecordedTcpWatch tcp_watch_;
  Timer timer_;
  Alarm drain_check_;
};

}  // namespace meander
