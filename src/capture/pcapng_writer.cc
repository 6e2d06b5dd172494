#include "capture/pcapng_writer.h"

#include <algorithm>
#include <array>

#include "capture/pcapng_options.h"

namespace meander {
namespace {

using namespace pcapng;

std::size_t block_size(std::size_t fields_size, ByteView options) {
  constexpr std::size_t end_mark_size = 4;
  return block_overhead + fields_size + (options.empty() ? 0 : options.size() + end_mark_size);
}

// Fills in all of a block but its fields, and returns the place for those.
ByteSpan frame_block(ByteSpan block, std::uint32_t type, std::size_t fields_size, ByteView options) {
  store_word(block, 0, type);
  store_word(block, 4, block.size());
  if (!options.empty()) {
    std::ranges::copy(options, block.subspan(block_header_size + fields_size).begin());
    store_word(block, block.size() - 8, end_of_options);
  }
  store_word(block, block.size() - 4, block.size());
  return block.subspan(block_header_size, fields_size);
}

}  // namespace

void PcapngWriter::add(const Metadata& metadata) {
  if (const auto* section = std::get_if<SectionStart>(&metadata)) {
    start_section(section->options);
    return;
  }
  if (section_ == 0) start_section({});
  if (const auto* interface = std::get_if<Interface>(&metadata)) {
    interfaces_.push_back({*interface});
    number_in_section(static_cast<std::uint32_t>(interfaces_.size() - 1));
  } else if (const auto* statistics = std::get_if<InterfaceStatistics>(&metadata)) {
    Blob fields;
    append_word(fields, number_in_section(statistics->interface));
    append_time(fields, statistics->time);
    write_block(statistics_block, fields, statistics->options);
  } else {
    const auto& block = std::get<OtherBlock>(metadata);
    write_block(block.type, block.body, {});
  }
}

void PcapngWriter::start_section(ByteView options) {
  ++section_;
  interfaces_in_section_ = 0;
  constexpr std::uint32_t version_1_0 = 1;
  constexpr std::uint64_t unknown_length = ~std::uint64_t{0};
  Blob fields;
  append_word(fields, byte_order_magic);
  append_word(fields, version_1_0);
  append_word(fields, unknown_length);
  write_block(section_header_block, fields, options);
}

// A packet that the path has delayed into a later section needs its interface described again there.
std::uint32_t PcapngWriter::number_in_section(std::uint32_t interface) {
  KnownInterface& known = interfaces_.at(interface);
  if (known.section != section_) describe(known);
  return known.number;
}

[[gnu::noinline]] void PcapngWriter::describe(KnownInterface& known) {
  known.section = section_;
  known.number = interfaces_in_section_++;
  Blob fields;
  append_word<std::uint32_t>(fields, static_cast<std::uint16_t>(known.description.link_type));
  append_word(fields, known.description.snap_length);
  Blob options = known.description.options;
  constexpr std::array<std::uint8_t, 1> nanoseconds{9};
  append_option(options, time_resolution_option, nanoseconds);
  write_block(interface_block, fields, options);
}

void PcapngWriter::write_block(std::uint32_t type, ByteView fields, ByteView options) {
  std::ranges::copy(
      fields,
      frame_block(records_.append(block_size(fields.size(), options)), type, fields.size(), options).begin());
}

void PcapngWriter::write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) {
  const std::uint32_t number = number_in_section(interface);
  const std::size_t fields_size = packet_fields_size + padded_to_4(packet.captured_length());
  const ByteSpan fields = frame_block(records_.append(block_size(fields_size, packet.options())),
                                      enhanced_packet_block, fields_size, packet.options());
  const auto nanoseconds = static_cast<std::uint64_t>(time.time_since_epoch().count());
  store_word(fields, fields_size - 4, 0);  // The padding, before the frame covers the rest of this word.
  store_word(fields, 0, number);
  store_word(fields, 4, nanoseconds >> 32);
  store_word(fields, 8, nanoseconds);
  store_word(fields, 12, packet.captured_length());
  store_word(fields, 16, packet.wire_length);
  copy_frame(packet, fields.subspan(packet_fields_size));
}

// Even a capture without packets needs its header.
void PcapngWriter::finish() {
  if (section_ == 0) start_section({});
  records_.finish();
}

}  // namespace meander
