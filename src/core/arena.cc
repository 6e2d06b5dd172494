#include "core/arena.h"

#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace meander {
namespace {

constexpr std::size_t small_block = std::size_t{32} * 1024;
constexpr std::size_t most_in_small_blocks = 8 * small_block;
constexpr std::size_t huge_page = std::size_t{2} * 1024 * 1024;

constexpr std::size_t rounded_up(std::size_t size, std::size_t unit) {
  return (size + unit - 1) / unit * unit;
}

}  // namespace

void* Arena::allocate(std::size_t size) {
  const std::size_t taken = rounded_up(size, cache_line_size);
  if (taken > left_) add_block(taken);
  left_ -= taken;
  ASAN_UNPOISON_MEMORY_REGION(next_, size);
  return std::exchange(next_, next_ + taken);
}

void Arena::add_block(std::size_t least_size) {
  const bool is_huge = total_ + least_size > most_in_small_blocks;
  // Aligning a block wastes up to a huge page of address space, so blocks grow.
  const std::size_t size = rounded_up(std::max(least_size, total_ / 8), is_huge ? huge_page : small_block);
  std::unique_ptr<std::byte, Free> block(
      static_cast<std::byte*>(std::aligned_alloc(is_huge ? huge_page : cache_line_size, size)));
  if (!block) throw std::bad_alloc();
  // Only advice: without it, all works the same.
  if (is_huge) ::madvise(block.get(), size, MADV_HUGEPAGE);
  ASAN_POISON_MEMORY_REGION(block.get(), size);
  next_ = blocks_.emplace_back(std::move(block)).get();
  left_ = size;
  total_ += size;
}

void Arena::Free::operator()(std::byte* block) const { std::free(block); }

}  // namespace meander
