#pragma once

#include "capture/capture_writer.h"

namespace meander {

class PcapWriter final : public CaptureWriter {
 public:
  PcapWriter(ByteSink& sink, Compression compression, std::string name)
      : CaptureWriter(sink, compression), name_(std::move(name)) {}

  void add(const Metadata& metadata) override;
  // Throws a RunError at a second link type, which the format cannot hold.
  void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) override;
  Warnings warnings() const override;

 private:
  void write_header(const Interface& interface);
  void write_ending() override;

  std::string name_;
  std::vector<Interface> interfaces_;
  std::optional<LinkType> link_type_;
  bool left_something_out_ = false;
};

}  // namespace meander
