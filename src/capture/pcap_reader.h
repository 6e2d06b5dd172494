#pragma once

#include "capture/capture_reader.h"

namespace meander {

class PcapReader final : public CaptureReader {
 public:
  // `magic` is the file's first word, read as big-endian.
  static bool knows(std::uint32_t magic);

  explicit PcapReader(Input input);
  bool next(PacketRecord& record, const MetadataHandler& handle) override;

 private:
  std::endian order_ = std::endian::little;
  std::chrono::nanoseconds tick_{};
  std::size_t record_header_size_ = 0;
  bool lengths_may_be_swapped_ = false;
  Interface interface_;
  bool announced_ = false;
};

}  // namespace meander
