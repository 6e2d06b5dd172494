#pragma once

#include <vector>

#include "capture/capture_reader.h"
#include "capture/pcapng_options.h"
#include "core/units.h"

namespace meander {

class PcapngReader final : public CaptureReader {
 public:
  explicit PcapngReader(Input input);
  bool next(PacketRecord& record, const MetadataHandler& handle) override;

 private:
  struct SectionInterface {
    std::uint32_t number = 0;
    LinkType link_type = LinkType::ethernet;
    std::uint32_t snap_length = 0;
    Int128 ticks_per_second = 1'000'000;
    std::int64_t offset_seconds = 0;
  };

  template <std::unsigned_integral Word>
  Word read(ByteView bytes, std::size_t offset) const {
    return load<Word>(bytes, offset, order_);
  }

  std::optional<ByteView> peek_block();
  void require(ByteView body, std::size_t size, std::string_view block_name) const;
  const SectionInterface& interface_numbered(std::uint32_t number) const;
  std::optional<Timestamp> time_at(ByteView bytes, std::size_t offset,
                                   const SectionInterface& interface) const;
  void convert_options(ByteView bytes, std::uint32_t block_type, Blob& into) const;
  void check_complete(const pcapng::OptionReader& options) const;

  PacketRecord read_packet(std::uint32_t type, ByteView body);
  PacketRecord read_simple_packet(ByteView body) const;
  std::optional<Metadata> read_metadata(std::uint32_t type, ByteView body);
  SectionStart read_section(ByteView body);
  Interface read_interface(ByteView body);
  InterfaceStatistics read_statistics(ByteView body) const;
  Blob read_names(ByteView body) const;
  Blob read_secrets(ByteView body) const;

  std::endian order_ = std::endian::little;
  std::vector<SectionInterface> interfaces_;
  std::uint32_t interface_count_ = 0;
  Blob packet_options_;
};

}  // namespace meander
