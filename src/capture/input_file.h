#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "capture/byte_source.h"
#include "core/descriptor.h"

namespace meander {

// A file or pipe, or standard input for "-".
class InputFile final : public ByteSource {
 public:
  explicit InputFile(const std::string& path);

  std::size_t read(ByteSpan into) override;

  const std::string& name() const { return name_; }
  // From 0 to 1; none for a pipe.
  std::optional<double> share_read() const {
    if (!size_ || *size_ == 0) return std::nullopt;
    return static_cast<double>(bytes_read_) / static_cast<double>(*size_);
  }

 private:
  std::string name_;
  Descriptor file_;
  std::uint64_t bytes_read_ = 0;
  std::optional<std::uint64_t> size_;
};

}  // namespace meander
