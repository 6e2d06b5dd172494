#pragma once

#include <cstddef>

namespace meander {

inline constexpr std::size_t cache_line_size = 64;

// GCC takes a function that only prefetches for one without effect, and removes its calls.
inline void keep_this_call() { asm volatile(""); }

// Starts to fetch memory that is needed soon. With thousands of flows, waiting for memory costs several
// times what the model's own work does. Any address is safe.
inline void prefetch_to_read(const void* address, std::size_t size = cache_line_size) {
  keep_this_call();
  for (std::size_t offset = 0; offset < size; offset += cache_line_size) {
    __builtin_prefetch(static_cast<const char*>(address) + offset);
  }
}

inline void prefetch_to_write(const void* address, std::size_t size) {
  keep_this_call();
  for (std::size_t offset = 0; offset < size; offset += cache_line_size) {
    __builtin_prefetch(static_cast<const char*>(address) + offset, 1);
  }
}

}  // namespace meander
