#include "fit/loss_meter.h"

#include <cmath>

namespace meander {
namespace {

constexpr double levels_per_doubling = 32;

int level_of(Duration round_trip) {
  return static_cast<int>(std::log2(static_cast<double>(round_trip.count()) + 1) * levels_per_doubling);
}

}  // namespace

void LossMeter::add(const SeenSegment& segment, Duration round_trip) {
  if (segment.is_copy || segment.has(TcpHeader::syn | TcpHeader::rst)) return;
  if (segment.direction != direction_) {
    acknowledged_ = std::max(acknowledged_, segment.acknowledged);
    // What is acknowledged and was never seen was lost by the sniffer, not the network.
    while (!holes_.empty() && holes_.begin()->second.end <= acknowledged_) holes_.erase(holes_.begin());
    if (segment.reports_duplicate) ++reported_duplicates_;
    return;
  }
  if (segment.length == 0) return;
  const int level = level_of(std::max(round_trip, least_round_trip_));
  if (segment.start < highest_) add_repeat(segment, level);
  if (segment.start > highest_) holes_[highest_] = {segment.start, segment.time, level};
  const bool could_vanish_unseen = !sees_sender_ && !sender_.is_full(segment.length);
  if (segment.start >= highest_)
    levels_[level].sent += sender_.segments_in(segment.length) - (could_vanish_unseen ? 1 : 0);
  highest_ = std::max(highest_, segment.start + segment.length);
}

void LossMeter::add_repeat(const SeenSegment& segment, int level) {
  const Offset end = segment.start + segment.length;
  const std::int64_t count = sender_.segments_in(segment.length);
  const auto after = holes_.upper_bound(segment.start);
  if (after != holes_.begin() && std::prev(after)->second.end > segment.start) {
    const auto [start, hole] = *std::prev(after);
    holes_.erase(start);
    if (start < segment.start) holes_[start] = {segment.start, hole.seen, hole.level};
    if (end < hole.end) holes_[end] = hole;
    const bool was_only_overtaken = segment.time - hole.seen < least_round_trip_ / 2;
    levels_[hole.level] += was_only_overtaken ? Losses{count, 0} : Losses{2 * count, count};
  } else if (end <= acknowledged_ || (!sees_sender_ && !holes_.empty())) {
    // The receiver had it, so what it reports of this was not counted.
    reported_duplicates_ -= count;
  } else {
    levels_[level] += {count, count};
  }
}

Losses LossMeter::losses() const {
  constexpr double full_queue = 0.8;
  constexpr std::int64_t enough_to_compare = 100;
  Losses all;
  int top = 0;
  for (const auto& entry : levels_) all += entry.second;
  // The longest round trip that many losses met. A few may have been timed through a time-out.
  std::int64_t below = 0;
  for (const auto& [level, losses] : levels_) {
    if (below * 2 < all.lost) top = level;
    below += losses.lost;
  }
  const auto least = static_cast<double>(least_round_trip_.count());
  const double longest = std::exp2(top / levels_per_doubling);
  const int threshold = level_of(Duration{std::llround(least + full_queue * (longest - least))});
  Losses low;
  Losses high;
  for (const auto& [level, losses] : levels_) (level < threshold ? low : high) += losses;
  const double expected = low.share() * static_cast<double>(high.sent);
  const bool overflows = longest > 1.1 * least && low.sent >= enough_to_compare &&
                         static_cast<double>(high.lost) > 2 * expected + 3 * std::sqrt(expected + 1);
  Losses result = overflows ? Losses{low.sent, low.lost, high.lost} : all;
  result.lost = std::max<std::int64_t>(result.lost - std::max<std::int64_t>(reported_duplicates_, 0), 0);
  return result;
}

}  // namespace meander
