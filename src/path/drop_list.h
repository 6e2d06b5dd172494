#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace meander {

// Exact packets to drop, counted from 1.
class DropList {
 public:
  struct Range {
    std::uint64_t first = 0;
    std::uint64_t last = 0;
  };

  DropList() = default;
  DropList(std::vector<Range> ranges, std::vector<std::uint64_t> periods, std::string text)
      : ranges_(std::move(ranges)), periods_(std::move(periods)), text_(std::move(text)) {
    // With each range reaching as far as any before it, one search answers for all of them.
    std::ranges::sort(ranges_, {}, &Range::first);
    std::uint64_t reach = 0;
    for (Range& range : ranges_) range.last = reach = std::max(reach, range.last);
  }

  bool empty() const { return ranges_.empty() && periods_.empty(); }
  const std::string& text() const { return text_; }

  bool contains(std::uint64_t number) const {
    const auto after = std::ranges::upper_bound(ranges_, number, {}, &Range::first);
    return (after != ranges_.begin() && number <= (after - 1)->last) ||
           std::ranges::any_of(periods_, [number](std::uint64_t period) { return number % period == 0; });
  }

 private:
  std::vector<Range> ranges_;
  std::vector<std::uint64_t> periods_;
  std::string text_;
};

}  // namespace meander
