#include "capture/pcapng_options.h"

#include <algorithm>

namespace meander::pcapng {
namespace {

// Where an option's value holds numbers: `count` of them, each of `size` bytes, from `offset`.
struct Numbers {
  std::size_t offset = 0;
  std::size_t size = 0;
  std::size_t count = 1;
};

Numbers numbers_in(std::uint32_t block_type, Option option) {
  const unsigned code = option.code;
  const bool custom = code == 2988 || code == 2989 || code == 19372 || code == 19373;
  if (custom) return {0, 4};  // The enterprise number.
  switch (block_type) {
    case interface_block:
      if (code == 8 || code == 16 || code == 17) return {0, 8};  // Speeds.
      if (code == 10) return {0, 4};                             // Time zone.
      break;
    case enhanced_packet_block:
      if (code == 2 || code == 6) return {0, 4};                                      // Flags, queue.
      if (code == 4 || code == 5) return {0, 8};                                      // Drops, packet id.
      if (code == 7 && !option.value.empty() && option.value[0] != 0) return {1, 8};  // An eBPF verdict.
      if (code == 8) return {0, 4, 2};                                                // Process and thread.
      break;
    case statistics_block:
      if (code >= 4 && code <= 8) return {0, 8};  // Counters.
      break;
    default:
      break;
  }
  return {0, 0, 0};
}

}  // namespace

std::optional<Option> OptionReader::next() {
  if (rest_.size() < 4) return std::nullopt;
  const auto code = load<std::uint16_t>(rest_, 0, order_);
  const std::size_t size = load<std::uint16_t>(rest_, 2, order_);
  rest_ = rest_.subspan(4);
  if (code == end_of_options) return std::nullopt;
  overran_ = size > rest_.size();
  if (overran_) return std::nullopt;
  const Option option{code, rest_.first(size)};
  rest_ = rest_.subspan(std::min(padded_to_4(size), rest_.size()));
  return option;
}

void append_padded(Blob& bytes, ByteView value) {
  const std::size_t start = bytes.size();
  bytes.resize(start + padded_to_4(value.size()));
  std::ranges::copy(value, bytes.data() + start);
}

void append_option(Blob& options, std::uint16_t code, ByteView value) {
  append_word(options, code);
  append_word(options, static_cast<std::uint16_t>(value.size()));
  append_padded(options, value);
}

void append_option(Blob& options, std::uint16_t code, std::string_view text) {
  append_option(options, code, bytes_of(text.substr(0, 0xffff)));
}

void append_converted(Blob& options, std::uint32_t block_type, Option option, std::endian order) {
  const std::size_t value_at = options.size() + 4;
  append_option(options, option.code, option.value);
  const auto [offset, size, count] = numbers_in(block_type, option);
  if (order == std::endian::little || offset + size * count > option.value.size()) return;
  for (std::size_t number = 0; number < count; ++number) {
    std::ranges::reverse(ByteSpan(options).subspan(value_at + offset + number * size, size));
  }
}

void append_time(Blob& bytes, Timestamp time) {
  const auto nanoseconds = static_cast<std::uint64_t>(time.time_since_epoch().count());
  append_word(bytes, static_cast<std::uint32_t>(nanoseconds >> 32));
  append_word(bytes, static_cast<std::uint32_t>(nanoseconds));
}

std::optional<ByteView> find_option(ByteView options, std::uint16_t code) {
  OptionReader reader(options, std::endian::little);
  while (const auto option = reader.next()) {
    if (option->code == code) return option->value;
  }
  return std::nullopt;
}

}  // namespace meander::pcapng
