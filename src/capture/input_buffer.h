#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "capture/byte_source.h"

namespace meander {

// A window that slides over a source, so that a record can be looked at in place.
class InputBuffer {
 public:
  explicit InputBuffer(std::unique_ptr<ByteSource> source);

  // The next `size` bytes, or fewer at the end of the input. They last until the next peek.
  ByteView peek(std::size_t size) {
    if (end_ - start_ < size) fill(size);
    return ByteView(buffer_).subspan(start_, std::min(size, end_ - start_));
  }
  // All that is buffered, reading more only if that is nothing.
  ByteView peek_some() {
    peek(1);
    return ByteView(buffer_).subspan(start_, end_ - start_);
  }
  void skip(std::size_t size) {
    start_ += size;
    offset_ += size;
  }

  std::uint64_t offset() const { return offset_; }
  const ByteSource& source() const { return *source_; }

 private:
  void fill(std::size_t size);

  std::unique_ptr<ByteSource> source_;
  std::vector<std::uint8_t> buffer_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  std::uint64_t offset_ = 0;
};

}  // namespace meander
