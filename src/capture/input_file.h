#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "capture/capture_reader.h"
#include "core/descriptor.h"

namespace meander {

// A file or pipe, or standard input for "-".
class InputFile final : public ByteSource {
 public:
  explicit InputFile(const std::string& path);

  std::size_t read(ByteSpan into) override;

  // Called with the descriptor before each read of a pipe. If it returns false, the input ends there.
  void wait_with(std::function<bool(int)> wait) { wait_ = std::move(wait); }

  const std::string& name() const { return name_; }
  // Both give none for a pipe. The share is from 0 to 1.
  std::optional<std::uint64_t> size() const { return size_; }
  std::optional<double> share_read() const {
    if (!size_ || *size_ == 0) return std::nullopt;
    return static_cast<double>(bytes_read_) / static_cast<double>(*size_);
  }

 private:
  std::string name_;
  Descriptor file_;
  std::uint64_t bytes_read_ = 0;
  std::optional<std::uint64_t> size_;
  std::function<bool(int)> wait_;
};

// A reader, and the file that it owns.
struct CaptureInput {
  std::unique_ptr<CaptureReader> reader;
  InputFile* file = nullptr;

  static CaptureInput open(const std::string& path);
};

}  // namespace meander
