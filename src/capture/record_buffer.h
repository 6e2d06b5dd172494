#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "capture/byte_sink.h"
#include "wire/packet_pool.h"

namespace meander {

// Gathers whole records, and hands them to a sink in large pieces.
class RecordBuffer {
 public:
  explicit RecordBuffer(ByteSink& sink) : sink_(sink), buffer_(std::size_t{128} * 1024) {}

  // Room for one record.
  ByteSpan append(std::size_t size) {
    if (used_ + size > buffer_.size()) {
      flush();
      buffer_.resize(std::max(size, buffer_.size()));
    }
    used_ += size;
    return ByteSpan(buffer_).subspan(used_ - size, size);
  }

  void flush() {
    if (used_ > 0) sink_.write(ByteView(buffer_).first(std::exchange(used_, 0)));
  }

  void finish() {
    flush();
    sink_.finish();
  }

 private:
  ByteSink& sink_;
  std::vector<std::uint8_t> buffer_;
  std::size_t used_ = 0;
};

// Meander writes every capture little-endian.
inline void store_word(ByteSpan record, std::size_t offset, std::uint64_t word) {
  store(record, offset, static_cast<std::uint32_t>(word), std::endian::little);
}

}  // namespace meander
