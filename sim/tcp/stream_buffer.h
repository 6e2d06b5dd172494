#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "tcp/segment.h"

namespace meander {

// The bytes of a stream. Whatever was not stored is filler: zeros that take no memory.
class StreamBuffer {
 public:
  // Bytes that it already has stay as they are.
  [[gnu::noinline]] void store(Offset start, ByteView bytes) {
    const Offset end = start + std::ssize(bytes);
    for (Offset at = start; at < end;) {
      const auto next = first_ending_after(at);
      const Offset gap_end = next == pieces_.end() ? end : std::clamp(next->first, at, end);
      const Offset resume = next == pieces_.end() ? end : end_of(*next);
      if (gap_end > at)
        pieces_.emplace(at, std::vector(bytes.begin() + (at - start), bytes.begin() + (gap_end - start)));
      at = resume;
    }
  }

  bool is_all_filler() const { return pieces_.empty(); }

  // From here to `end`, it is all filler.
  Offset filler_start(Offset start, Offset end) const {
    const auto after = pieces_.lower_bound(end);
    return after == pieces_.begin() ? start : std::clamp(end_of(*std::prev(after)), start, end);
  }

  // Where stored bytes next follow filler, or `end`.
  [[gnu::noinline]] Offset filler_end(Offset start, Offset end) const {
    for (auto piece = first_ending_after(start); piece != pieces_.end() && piece->first < end; ++piece) {
      if (piece->first > start) return piece->first;
      start = end_of(*piece);
    }
    return end;
  }

  void copy(Offset start, ByteSpan into) const {
    std::ranges::fill(into, 0);
    const Offset end = start + std::ssize(into);
    for (auto piece = first_ending_after(start); piece != pieces_.end() && piece->first < end; ++piece) {
      const Offset from = std::max(start, piece->first);
      std::copy_n(piece->second.begin() + (from - piece->first), std::min(end, end_of(*piece)) - from,
                  into.begin() + (from - start));
    }
  }

  void forget_before(Offset offset) {
    while (!pieces_.empty() && end_of(*pieces_.begin()) <= offset) [[unlikely]]
      pieces_.erase(pieces_.begin());
  }

 private:
  using Pieces = std::map<Offset, std::vector<std::uint8_t>>;

  static Offset end_of(const Pieces::value_type& piece) { return piece.first + std::ssize(piece.second); }

  Pieces::const_iterator first_ending_after(Offset offset) const {
    const auto after = pieces_.upper_bound(offset);
    return after != pieces_.begin() && end_of(*std::prev(after)) > offset ? std::prev(after) : after;
  }

  Pieces pieces_;
};

}  // namespace meander
