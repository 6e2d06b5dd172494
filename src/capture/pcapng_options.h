// Reads pcapng's option lists in either byte order, and writes them little-endian.
#pragma once

#include <optional>
#include <string_view>

#include "capture/pcapng_format.h"
#include "capture/records.h"

namespace meander::pcapng {

struct Option {
  std::uint16_t code = 0;
  ByteView value;
};

// Also reads the records of a name resolution block, which have the same form.
class OptionReader {
 public:
  OptionReader(ByteView bytes, std::endian order) : rest_(bytes), order_(order) {}

  // None at the end mark, at the end of the bytes, or at an option that runs past them.
  std::optional<Option> next();
  bool overran() const { return overran_; }
  ByteView rest() const { return rest_; }

 private:
  ByteView rest_;
  std::endian order_;
  bool overran_ = false;
};

template <std::unsigned_integral Word>
void append_word(Blob& bytes, Word word) {
  bytes.resize(bytes.size() + sizeof word);
  store(bytes, bytes.size() - sizeof word, word, std::endian::little);
}

void append_padded(Blob& bytes, ByteView value);
void append_option(Blob& options, std::uint16_t code, ByteView value);
void append_option(Blob& options, std::uint16_t code, std::string_view text);
// Appends an option of a block of `block_type` whose numbers are in `order`.
void append_converted(Blob& options, std::uint32_t block_type, Option option, std::endian order);
// Appends the two halves of a time stamp in nanoseconds.
void append_time(Blob& bytes, Timestamp time);

std::optional<ByteView> find_option(ByteView options, std::uint16_t code);

}  // namespace meander::pcapng
