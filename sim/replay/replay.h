// Sends a capture through a path in virtual time, each packet entering at its recorded time.
#pragma once

#include <functional>
#include <optional>

#include "capture/side_capture.h"
#include "path/path.h"
#include "replay/capture_feed.h"
#include "replay/replay_output.h"

namespace meander {

// Where the output is recorded.
enum class Sniffer : std::uint8_t { arrival, client, server };

struct ReplayOptions {
  CaptureWriter* output = nullptr;
  Sniffer sniffer = Sniffer::arrival;
  SideCapture* both_sides = nullptr;
  // Called every few thousand packets.
  std::function<void()> on_progress{};
};

// Notices when a path would need recorded TCP to react, which it cannot.
class RecordedTcpWatch {
 public:
  explicit RecordedTcpWatch(const PathSettings& settings);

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

class Replay final : private PacketSink {
 public:
  Replay(World& world, const PathSettings& settings, CaptureReader& input, ReplayOptions options);

  // Returns when the input has ended and the path has nothing more to deliver.
  void run();

  const Path& path() const { return path_; }
  Warnings warnings() const;

 private:
  void enter(CaptureFeed::Item& item);
  void receive(Packet packet) override;
  bool is_recorded_on_entry(const PacketBuffer& packet) const;
  Timestamp timestamp() const;

  World& world_;
  ReplayOptions options_;
  std::optional<ReplayOutput> output_;
  CaptureFeed feed_;
  RecordedTcpWatch tcp_watch_;
  Path path_;
};

}  // namespace meander
