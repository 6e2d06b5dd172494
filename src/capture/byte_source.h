#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "core/pinned.h"
#include "wire/bytes.h"

namespace meander {

class ByteSource : Pinned {
 public:
  virtual ~ByteSource() = default;
  // Reads at least one byte, or returns 0 at the end. Throws a RunError if it cannot.
  virtual std::size_t read(ByteSpan into) = 0;
  // Whether the bytes ended in the middle of a compressed stream.
  virtual bool was_cut_off() const { return false; }
  // How much has been decompressed to give the bytes so far.
  virtual std::uint64_t compressed_size() const { return 0; }
};

}  // namespace meander
