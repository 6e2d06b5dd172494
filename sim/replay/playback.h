// The network that a capture's packets cross in virtual time, and the output that they come out into.
#pragma once

#include <functional>
#include <optional>

#include "apps/traffic.h"
#include "replay/replay_output.h"

namespace meander {

// Where the output is recorded.
enum class Sniffer : std::uint8_t { arrival, client, server };

struct ReplayOptions {
  CaptureWriter* output = nullptr;
  Sniffer sniffer = Sniffer::arrival;
  SideCapture* both_sides = nullptr;
  // Simulated flows beside the capture.
  TrafficPlan traffic{};
  // Called every few thousand packets.
  std::function<void()> on_progress{};
};

class Playback final : private PacketSink {
 public:
  // `origin` gives the recorded time of the capture's first packet, once that has been read.
  Playback(World& world, const Topology& topology, ReplayOptions options, std::function<Timestamp()> origin);

  void add_metadata(Metadata metadata, std::uint64_t packets_before) {
    if (output_) output_->add(std::move(metadata), packets_before);
  }
  void write_metadata() {
    if (output_) output_->write_remaining_blocks();
  }
  // It has been booked in.
  void enter(Packet packet);
  // Runs until `is_done`, or until none of the capture's packets has moved for a long time.
  void run_until_done(const std::function<bool()>& is_done, Duration patience);
  void show_progress() const {
    if (options_.on_progress) options_.on_progress();
  }

  Network& network() { return network_; }
  Timestamp timestamp() const;
  Report report() const;
  Warnings warnings() const;

  // Called after a packet's arrival has been booked, and before it is written. It must not send one.
  std::function<void(const PacketBuffer&)> on_arrival;

 private:
  void receive(Packet packet) override;
  bool is_recorded_on_entry(const PacketBuffer& packet) const;

  World& world_;
  ReplayOptions options_;
  std::function<Timestamp()> origin_;
  std::optional<ReplayOutput> output_;
  Network network_;
  Traffic traffic_;
  std::uint64_t packets_entered_ = 0;
};

// Long enough for any time-out of TCP's, and any queue that still drains.
inline constexpr Duration usual_patience = std::chrono::minutes{10};

}  // namespace meander
