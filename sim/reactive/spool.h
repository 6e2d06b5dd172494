// Storage that is written once and read at random, in a nameless temporary file once it outgrows a few
// megabytes.
#pragma once

#include <cstring>
#include <type_traits>
#include <vector>

#include "core/descriptor.h"
#include "core/pinned.h"
#include "wire/bytes.h"

namespace meander {

// Each function throws a RunError if the file cannot be made, written or read.
class Spool : Pinned {
 public:
  using Address = std::uint64_t;

  Address size() const { return written_ + recent_.size(); }
  Address append(ByteView bytes);
  // Within what one append wrote.
  void overwrite(Address at, ByteView bytes);
  void read(Address at, ByteSpan into) const;

 private:
  void write_to_file(Address at, ByteView bytes);

  Descriptor file_;
  Address written_ = 0;
  std::vector<std::uint8_t> recent_;
};

template <class Item>
  requires std::is_trivially_copyable_v<Item>
ByteSpan raw_bytes(Item* items, std::size_t count = 1) {
  return {reinterpret_cast<std::uint8_t*>(items), count * sizeof(Item)};
}

// A list of any length that keeps two chunks in memory. It is quick to read in order.
template <class Item>
class SpooledList {
 public:
  explicit SpooledList(Spool& spool) : spool_(&spool) {}

  std::size_t size() const { return chunks_.size() * chunk_size + last_.size(); }

  void push_back(const Item& item) {
    last_.push_back(item);
    if (last_.size() < chunk_size) return;
    chunks_.push_back(spool_->append(raw_bytes(last_.data(), chunk_size)));
    last_.clear();
  }

  Item operator[](std::size_t index) const {
    const std::size_t chunk = index / chunk_size;
    if (chunk == chunks_.size()) return last_[index % chunk_size];
    if (cached_.empty() || chunk != cached_chunk_) {
      cached_.resize(chunk_size);
      spool_->read(chunks_[chunk], raw_bytes(cached_.data(), chunk_size));
      cached_chunk_ = chunk;
    }
    return cached_[index % chunk_size];
  }

 private:
  static constexpr std::size_t chunk_size = 256;

  Spool* spool_;
  std::vector<Spool::Address> chunks_;
  std::vector<Item> last_;
  mutable std::vector<Item> cached_;
  mutable std::size_t cached_chunk_ = 0;
};

}  // namespace meander
