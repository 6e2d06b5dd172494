#pragma once

#include "capture/capture_writer.h"
#include "wire/packet_pool.h"

namespace meander {

// Adds comments to a pcapng capture on its way to a writer.
class Annotator final : public CaptureWriter {
 public:
  // `header` goes into each section. With `explaining`, whose packets keep their journeys, each packet says
  // where its time went until the present.
  Annotator(CaptureWriter& next, std::string header, struct World* explaining)
      : next_(next), header_(std::move(header)), explaining_(explaining) {}

  void add(const Metadata& metadata) override;
  void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) override;
  void write_last_use(Packet packet, std::uint32_t interface, Timestamp time) override;
  void flush() override { next_.flush(); }
  void finish() override { next_.finish(); }

 private:
  CaptureWriter& next_;
  std::string header_;
  World* explaining_;
};

// "packet 12", or what stands for that in a packet that was not in the input.
std::string name_of_packet(const PacketBuffer& packet);
// A copy as it would be on a wire, with one more comment.
Packet with_comment(PacketPool& pool, const PacketBuffer& packet, std::string_view comment);

}  // namespace meander
