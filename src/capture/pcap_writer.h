#pragma once

#include "capture/capture_writer.h"
#include "capture/record_buffer.h"

namespace meander {

class PcapWriter final : public CaptureWriter {
 public:
  PcapWriter(ByteSink& sink, std::string name) : records_(sink), name_(std::move(name)) {}

  void add(const Metadata& metadata) override;
  // Throws a RunError at a second link type, which the format cannot hold.
  void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) override;
  void flush() override { records_.flush(); }
  void finish() override;
  Warnings warnings() const override;

 private:
  void write_header(const Interface& interface);

  RecordBuffer records_;
  std::string name_;
  std::vector<Interface> interfaces_;
  std::optional<LinkType> link_type_;
  bool left_something_out_ = false;
};

}  // namespace meander
