// Sends a capture through a network in virtual time, each packet entering at its recorded time.
#pragma once

#include "replay/capture_feed.h"
#include "replay/playback.h"

namespace meander {

// Notices when a path would need recorded TCP to react, which it cannot.
class RecordedTcpWatch {
 public:
  explicit RecordedTcpWatch(const Topology& topology);

  // Call it after the path has taken a packet of the flow.
  void observe(const Flow& flow, Direction direction) {
    if (affected_ || flow.key.protocol != Protocol::tcp) return;
    const FlowDraw& draw = flow.draws[direction];
    affected_ = link_constrains_[direction] || draw.loss || draw.rate != Rate{};
  }
  Warnings warnings() const;

 private:
  PerDirection<bool> link_constrains_;
  bool affected_ = false;
};

class Replay : Pinned {
 public:
  Replay(World& world, const Topology& topology, CaptureReader& input, ReplayOptions options);

  // Returns when the input has ended and none of its packets can still arrive.
  void run();

  Playback& playback() { return playback_; }
  Report report() const { return playback_.report(); }
  Warnings warnings() const;

 private:
  void enter(CaptureFeed::Item& item);

  World& world_;
  CaptureFeed feed_;
  RecordedTcpWatch tcp_watch_;
  Playback playback_;
  std::uint64_t packets_entered_ = 0;
};

}  // namespace meander
