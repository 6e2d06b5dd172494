#include "capture/input_buffer.h"

#include <cstring>

namespace meander {
namespace {

// Large enough to make system calls rare, small enough to stay in the processor's cache.
constexpr std::size_t initial_size = std::size_t{128} * 1024;

}  // namespace

InputBuffer::InputBuffer(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)), buffer_(initial_size) {}

void InputBuffer::fill(std::size_t size) {
  std::memmove(buffer_.data(), buffer_.data() + start_, end_ - start_);
  end_ -= start_;
  start_ = 0;
  while (end_ < size) {
    // Grows with what has really come, not with what a damaged length promises.
    if (end_ == buffer_.size()) buffer_.resize(std::min(size, buffer_.size() * 2));
    const std::size_t count = source_->read(ByteSpan(buffer_).subspan(end_));
    if (count == 0) return;
    end_ += count;
  }
}

}  // namespace meander
