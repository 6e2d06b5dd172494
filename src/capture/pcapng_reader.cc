#include "capture/pcapng_reader.h"

#include <fmt/core.h>

#include <limits>

namespace meander {
namespace {

using namespace pcapng;

constexpr std::int64_t nanoseconds_per_second = 1'000'000'000;

// The top bit chooses between a power of two and a power of ten. None if 64 bits cannot count a second.
std::optional<Int128> ticks_per_second(std::uint8_t resolution) {
  const bool binary = (resolution & 0x80) != 0;
  const int exponent = resolution & 0x7f;
  if (exponent > (binary ? 63 : 19)) return std::nullopt;
  Int128 ticks = 1;
  for (int step = 0; step < exponent; ++step) ticks *= binary ? 2 : 10;
  return ticks;
}

}  // namespace

PcapngReader::PcapngReader(Input input) : CaptureReader(std::move(input)) {
  if (!peek_block()) fail("the file ends inside its header");
}

bool PcapngReader::next(PacketRecord& record, const MetadataHandler& handle) {
  while (const auto block = peek_block()) {
    const auto type = read<std::uint32_t>(*block, 0);
    const ByteView body = block->subspan(block_header_size, block->size() - block_overhead);
    if (type == enhanced_packet_block || type == obsolete_packet_block || type == simple_packet_block) {
      record = type == simple_packet_block ? read_simple_packet(body) : read_packet(type, body);
      buffer().skip(block->size());
      count_packet(record);
      return true;
    }
    if (auto metadata = read_metadata(type, body)) handle(std::move(*metadata));
    buffer().skip(block->size());
    count_block();
  }
  return false;
}

std::optional<ByteView> PcapngReader::peek_block() {
  const ByteView start = buffer().peek(block_overhead);
  if (start.size() < block_overhead) {
    end(start.size());
    return std::nullopt;
  }
  const auto type = read<std::uint32_t>(start, 0);
  if (type == section_header_block) {
    order_ = load<std::uint32_t>(start, block_header_size) == byte_order_magic ? std::endian::big
                                                                               : std::endian::little;
    if (read<std::uint32_t>(start, block_header_size) != byte_order_magic) {
      fail("a section header has no byte-order mark");
    }
  }
  const auto length = read<std::uint32_t>(start, 4);
  if (length < block_overhead || length % 4 != 0 || length > largest_record) {
    fail(fmt::format("a block of type {:#x} claims a length of {} bytes{}", type, length,
                     length > largest_record ? ", above the limit of 128 MiB" : ""));
  }
  const ByteView block = buffer().peek(length);
  if (block.size() < length) {
    // In a file that was only cut off, the last packet's two lengths still agree, give or take its options.
    constexpr std::size_t captured_length_at = 20;
    constexpr std::uint64_t room_for_options = 0x11000;
    if (type == enhanced_packet_block && block.size() >= captured_length_at + 4 &&
        length > read<std::uint32_t>(block, captured_length_at) + room_for_options) {
      fail(fmt::format("a packet block claims a length of {} bytes, far more than its packet", length));
    }
    end(block.size());
    return std::nullopt;
  }
  if (const auto trailer = read<std::uint32_t>(block, length - 4); trailer != length) {
    fail(fmt::format("a block's length is {} at its start and {} at its end", length, trailer));
  }
  return block;
}

void PcapngReader::require(ByteView body, std::size_t size, std::string_view block_name) const {
  if (body.size() < size) {
    fail(fmt::format("{} block holds {} bytes where it needs {}", block_name, body.size(), size));
  }
}

const PcapngReader::SectionInterface& PcapngReader::interface_numbered(std::uint32_t number) const {
  if (number >= interfaces_.size()) {
    fail(fmt::format("a block names interface {}, but its section has described {}", number,
                     interfaces_.size()));
  }
  return interfaces_[number];
}

std::optional<Timestamp> PcapngReader::time_at(ByteView bytes, std::size_t offset,
                                               const SectionInterface& interface) const {
  const Int128 ticks =
      std::uint64_t{read<std::uint32_t>(bytes, offset)} << 32 | read<std::uint32_t>(bytes, offset + 4);
  const Int128 nanoseconds = ticks * nanoseconds_per_second / interface.ticks_per_second +
                             Int128{interface.offset_seconds} * nanoseconds_per_second;
  if (nanoseconds < 0 || nanoseconds > std::numeric_limits<std::int64_t>::max()) return std::nullopt;
  return Timestamp{std::chrono::nanoseconds{static_cast<std::int64_t>(nanoseconds)}};
}

void PcapngReader::check_complete(const OptionReader& options) const {
  if (options.overran()) fail("an option runs past the end of its block");
}

void PcapngReader::convert_options(ByteView bytes, std::uint32_t block_type, Blob& into) const {
  OptionReader options(bytes, order_);
  while (const auto option = options.next()) append_converted(into, block_type, *option, order_);
  check_complete(options);
}

PacketRecord PcapngReader::read_packet(std::uint32_t type, ByteView body) {
  require(body, packet_fields_size, "a packet");
  const SectionInterface& interface = interface_numbered(
      type == obsolete_packet_block ? read<std::uint16_t>(body, 0) : read<std::uint32_t>(body, 0));
  const std::size_t captured = read<std::uint32_t>(body, 12);
  const std::size_t options_at = packet_fields_size + padded_to_4(captured);
  require(body, options_at, "a packet");
  const auto time = time_at(body, 4, interface);
  if (!time) fail("a packet's time stamp lies outside the years 1970 to 2262");
  packet_options_.clear();
  if (body.size() > options_at)
    convert_options(body.subspan(options_at), enhanced_packet_block, packet_options_);
  return {time,
          interface.number,
          interface.link_type,
          read<std::uint32_t>(body, 16),
          body.subspan(packet_fields_size, captured),
          packet_options_};
}

PacketRecord PcapngReader::read_simple_packet(ByteView body) const {
  require(body, 4, "a simple packet");
  const SectionInterface& interface = interface_numbered(0);
  const auto on_wire = read<std::uint32_t>(body, 0);
  const std::size_t captured =
      interface.snap_length == 0 ? on_wire : std::min(on_wire, interface.snap_length);
  require(body, 4 + captured, "a simple packet");
  return {std::nullopt, interface.number, interface.link_type, on_wire, body.subspan(4, captured)};
}

std::optional<Metadata> PcapngReader::read_metadata(std::uint32_t type, ByteView body) {
  switch (type) {
    case section_header_block:
      return read_section(body);
    case interface_block:
      return read_interface(body);
    case statistics_block:
      return read_statistics(body);
    case name_resolution_block:
      return OtherBlock{type, read_names(body)};
    case secrets_block:
      return OtherBlock{type, read_secrets(body)};
    case custom_block:
    case local_custom_block: {
      require(body, 4, "a custom");
      OtherBlock block{type, Blob(body.begin(), body.end())};
      store(block.body, 0, read<std::uint32_t>(body, 0), std::endian::little);
      return block;
    }
    default:
      if (order_ == std::endian::little || type == journal_block)
        return OtherBlock{type, Blob(body.begin(), body.end())};
      warn("has big-endian blocks of unknown types, which cannot be converted and were left out");
      return std::nullopt;
  }
}

SectionStart PcapngReader::read_section(ByteView body) {
  constexpr std::size_t fields_size = 16;
  require(body, fields_size, "a section header");
  if (const auto major = read<std::uint16_t>(body, 4); major != 1) {
    fail(fmt::format("pcapng version {}.{} is unknown", major, read<std::uint16_t>(body, 6)));
  }
  interfaces_.clear();
  SectionStart section;
  convert_options(body.subspan(fields_size), section_header_block, section.options);
  return section;
}

Interface PcapngReader::read_interface(ByteView body) {
  constexpr std::size_t fields_size = 8;
  constexpr std::uint32_t most_interfaces = 1'000'000;
  require(body, fields_size, "an interface");
  if (interface_count_ == most_interfaces) fail("it has more interfaces than the limit of a million");
  Interface interface{static_cast<LinkType>(read<std::uint16_t>(body, 0)), read<std::uint32_t>(body, 4)};
  SectionInterface own{interface_count_++, interface.link_type, interface.snap_length};
  OptionReader options(body.subspan(fields_size), order_);
  while (const auto option = options.next()) {
    if (option->code == time_resolution_option) {
      const auto ticks = option->value.size() == 1 ? ticks_per_second(option->value[0]) : std::nullopt;
      if (!ticks) fail("an interface has an impossible time resolution (if_tsresol)");
      own.ticks_per_second = *ticks;
    } else if (option->code == time_offset_option) {
      if (option->value.size() != 8) fail("an interface's time offset (if_tsoffset) is not 8 bytes long");
      own.offset_seconds = static_cast<std::int64_t>(read<std::uint64_t>(option->value, 0));
    } else {
      append_converted(interface.options, interface_block, *option, order_);
    }
  }
  check_complete(options);
  interfaces_.push_back(own);
  return interface;
}

InterfaceStatistics PcapngReader::read_statistics(ByteView body) const {
  constexpr std::size_t fields_size = 12;
  require(body, fields_size, "a statistics");
  const SectionInterface& interface = interface_numbered(read<std::uint32_t>(body, 0));
  InterfaceStatistics statistics{interface.number, time_at(body, 4, interface).value_or(Timestamp{}), {}};
  OptionReader options(body.subspan(fields_size), order_);
  while (const auto option = options.next()) {
    const bool is_time = option->code == statistics_start_option || option->code == statistics_end_option;
    if (is_time && option->value.size() == 8) {
      Blob time;
      append_time(time, time_at(option->value, 0, interface).value_or(Timestamp{}));
      append_option(statistics.options, option->code, time);
    } else {
      append_converted(statistics.options, statistics_block, *option, order_);
    }
  }
  check_complete(options);
  return statistics;
}

Blob PcapngReader::read_names(ByteView body) const {
  Blob converted;
  OptionReader records(body, order_);
  while (const auto record = records.next()) append_option(converted, record->code, record->value);
  check_complete(records);
  append_option(converted, end_of_options, ByteView{});
  convert_options(records.rest(), name_resolution_block, converted);
  return converted;
}

Blob PcapngReader::read_secrets(ByteView body) const {
  constexpr std::size_t fields_size = 8;
  require(body, fields_size, "a secrets");
  const auto size = read<std::uint32_t>(body, 4);
  require(body, fields_size + padded_to_4(size), "a secrets");
  Blob converted;
  append_word(converted, read<std::uint32_t>(body, 0));
  append_word(converted, size);
  append_padded(converted, body.subspan(fields_size, size));
  convert_options(body.subspan(fields_size + padded_to_4(size)), secrets_block, converted);
  return converted;
}

}  // namespace meander
