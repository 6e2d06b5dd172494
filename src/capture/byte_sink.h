#pragma once

#include "core/pinned.h"
#include "wire/bytes.h"

namespace meander {

// Both functions throw a RunError if the bytes cannot be stored.
class ByteSink : Pinned {
 public:
  virtual ~ByteSink() = default;
  virtual void write(ByteView bytes) = 0;
  // Writes out whatever is held back. Nothing is written after it.
  virtual void finish() = 0;
};

}  // namespace meander
