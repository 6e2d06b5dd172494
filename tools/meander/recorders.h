// All that a run records of its network, as the flags ask: captures, the packet table, and what the report
// needs watched.
#pragma once

#include "capture/side_capture.h"
#include "outputs.h"
#include "report/observation.h"
#include "report/packets/annotator.h"
#include "report/packets/dropped_capture.h"
#include "report/packets/packet_table.h"
#include "report/packets/taps.h"
#include "result_flags.h"
#include "scenario_flags.h"

namespace meander {

class Recorders : Pinned {
 public:
  struct Options {
    // For the captures' headers: "replay --timing reactive".
    std::string command;
    // In real time: how much may wait to be written.
    std::optional<Bytes> live_backlog{};
  };

  // Before the world's first packet. All arguments must outlive it.
  Recorders(World& world, const Experiment& experiment, const ResultFlags& results, Outputs& outputs,
            Options options);

  // One more capture, with its header and any explanations.
  CaptureWriter& open_capture(const std::string& path);
  // Null without --capture, and if taps take its place.
  SideCapture* both_sides() { return both_sides_ ? &*both_sides_ : nullptr; }
  // Before the run.
  void watch(Network& network, const std::function<Timestamp()>& clock);
  // After it.
  void finish(Report& report);

 private:
  World& world_;
  const Experiment& experiment_;
  const ResultFlags& results_;
  Outputs& outputs_;
  Options options_;
  std::deque<Annotator> annotators_;
  CaptureWriter* capture_ = nullptr;
  std::optional<SideCapture> both_sides_;
  std::optional<Taps> taps_;
  std::optional<DroppedCapture> dropped_;
  std::optional<PacketTable> table_;
  std::optional<Observation> observation_;
};

}  // namespace meander
