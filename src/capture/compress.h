#pragma once

#include <cstdint>
#include <memory>

#include "capture/byte_sink.h"

namespace meander {

enum class Compression : std::uint8_t { none, gzip, zstd };

// A sink that compresses into `next`, which must outlive it.
std::unique_ptr<ByteSink> compress_into(ByteSink& next, Compression compression);

}  // namespace meander
