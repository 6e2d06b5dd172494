// Integers in byte buffers, in either byte order and at any alignment.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

namespace meander {

using ByteView = std::span<const std::uint8_t>;
using ByteSpan = std::span<std::uint8_t>;

template <std::unsigned_integral Word>
constexpr Word in_order(Word word, std::endian order) {
  if (order == std::endian::native) return word;
  if constexpr (sizeof(Word) == 2) return __builtin_bswap16(word);
  if constexpr (sizeof(Word) == 4) return __builtin_bswap32(word);
  if constexpr (sizeof(Word) == 8) return __builtin_bswap64(word);
  return word;
}

template <std::unsigned_integral Word>
Word load(ByteView bytes, std::size_t offset, std::endian order = std::endian::big) {
  Word word = 0;
  std::memcpy(&word, bytes.subspan(offset, sizeof word).data(), sizeof word);
  return in_order(word, order);
}

template <std::unsigned_integral Word>
void store(ByteSpan bytes, std::size_t offset, Word word, std::endian order = std::endian::big) {
  word = in_order(word, order);
  std::memcpy(bytes.subspan(offset, sizeof word).data(), &word, sizeof word);
}

inline ByteView bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

// The offset of the next multiple of four, to which many formats pad.
constexpr std::size_t padded_to_4(std::size_t size) { return (size + 3) & ~std::size_t{3}; }

}  // namespace meander
