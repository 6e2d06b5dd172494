// Sends a capture through a network in virtual time, each packet entering at its recorded time.
#pragma once

#include <functional>
#include <optional>

#include "apps/traffic.h"
#include "capture/side_capture.h"
#include "replay/capture_feed.h"
#include "replay/replay_output.h"

namespace meander {

// Where the output is recorded.
enum class Sniffer : std::uint8_t { arrival, client, server };

struct ReplayOptions {
  CaptureWriter* output = nullptr;
  Sniffer sniffer = Sniffer::arrival;
  SideCapture* both_sides = nullptr;
  // Simulated flows beside the capture.
  std::vector<FlowPlan> flows{};
  Duration warmup{};
  // Called every few thousand packets.
  std::function<void()> on_progress{};
};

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

class Replay final : private PacketSink {
 public:
  Replay(World& world, const Topology& topology, CaptureReader& input, ReplayOptions options);

  // Returns when the input has ended and none of its packets can still arrive.
  void run();

  Report report() const;
  Warnings warnings() const;

 private:
  void drain();
  void enter(CaptureFeed::Item& item);
  void receive(Packet packet) override;
  bool is_recorded_on_entry(const PacketBuffer& packet) const;
  Timestamp timestamp() const;

  World& world_;
  ReplayOptions options_;
  std::optional<ReplayOutput> output_;
  CaptureFeed feed_;
  RecordedTcpWatch tcp_watch_;
  Network network_;
  Traffic traffic_;
  std::uint64_t packets_entered_ = 0;
};

}  // namespace meander
