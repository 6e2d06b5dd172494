#pragma once

#include <unordered_map>

#include "capture/capture_writer.h"
#include "capture/record_buffer.h"

namespace meander {

class PcapngWriter final : public CaptureWriter {
 public:
  explicit PcapngWriter(ByteSink& sink) : records_(sink) {}

  void add(const Metadata& metadata) override;
  void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) override;
  void flush() override { records_.flush(); }
  void finish() override;

 private:
  struct KnownInterface {
    Interface description;
    // Where it was last described, and its number there.
    std::uint64_t section = 0;
    std::uint32_t number = 0;
  };

  void start_section(ByteView options);
  std::uint32_t number_in_section(std::uint32_t interface);
  void describe(KnownInterface& known);
  void write_block(std::uint32_t type, ByteView fields, ByteView options);

  RecordBuffer records_;
  std::vector<KnownInterface> interfaces_;
  std::uint64_t section_ = 0;
  std::uint32_t interfaces_in_section_ = 0;
};

}  // namespace meander
