#pragma once

#include <deque>

#include "capture/capture_writer.h"

namespace meander {

// Writes a replay's packets, with the input's other blocks in their places between them: a block waits
// until a packet that followed it in the input comes out.
class ReplayOutput {
 public:
  explicit ReplayOutput(CaptureWriter& writer) : writer_(writer) {}

  void add(Metadata metadata, std::uint64_t packets_before) {
    waiting_.push_back({std::move(metadata), packets_before});
    // Blocks must not pile up behind a long outage. Early is harmless; late is not.
    constexpr std::size_t most_waiting = 4096;
    if (waiting_.size() > most_waiting) write_first_block();
  }

  void write(const PacketBuffer& packet, Timestamp time) {
    write_blocks_before(packet.number);
    writer_.write(packet, packet.interface, time);
  }

  void write_last_use(Packet packet, Timestamp time) {
    write_blocks_before(packet->number);
    const std::uint32_t interface = packet->interface;
    writer_.write_last_use(std::move(packet), interface, time);
  }

  void write_remaining_blocks() {
    while (!waiting_.empty()) write_first_block();
  }

 private:
  struct Block {
    Metadata metadata;
    std::uint64_t packets_before;
  };

  void write_blocks_before(std::uint64_t packet_number) {
    while (!waiting_.empty() && waiting_.front().packets_before < packet_number) write_first_block();
  }

  void write_first_block() {
    writer_.add(waiting_.front().metadata);
    waiting_.pop_front();
  }

  CaptureWriter& writer_;
  std::deque<Block> waiting_;
};

}  // namespace meander
