#include "reactive/recorded_way.h"

#include "reactive/rate_meter.h"

namespace meander {
namespace {

// An application's pace and a bottleneck both space full segments evenly. But only the first ends a write,
// with PSH, in nearly every one, and only the second keeps a queue.
class PaceMeter {
 public:
  PaceMeter(const Survey& survey, Direction direction)
      : sender_(survey.end(direction)), direction_(direction) {}

  void add(const SeenSegment& segment, Duration queueing) {
    if (segment.direction != direction_ || segment.is_copy || !sender_.is_full(segment.length)) return;
    // Bounded, so that its multiples fit: the first is measured from the capture's start.
    const Duration gap = std::min(segment.time - std::exchange(last_time_, segment.time), longest_duration);
    usual_gap_ =
        ++full_ <= 2
            ? gap
            : usual_gap_ + (std::min(gap, 4 * usual_gap_ + std::chrono::milliseconds{1}) - usual_gap_) / 8;
    if (segment.has(TcpHeader::psh) && segment.length <= sender_.full_size) ++pushed_;
    if (queueing > 3 * usual_gap_ + std::chrono::milliseconds{2}) ++queued_;
  }

  bool is_self_paced() const {
    constexpr std::int64_t fewest = 20;
    return full_ >= fewest && pushed_ * 5 > full_ * 3 && queued_ * 4 < full_;
  }

 private:
  const RecordedEnd& sender_;
  Direction direction_;
  Time last_time_;
  Duration usual_gap_{};
  std::int64_t full_ = 0;
  std::int64_t pushed_ = 0;
  std::int64_t queued_ = 0;
};

}  // namespace

PerDirection<RecordedWay> measure_ways(const Survey& survey, RoundTripMeter& round_trips) {
  PerDirection<RateMeter> rates{{survey, Direction::up}, {survey, Direction::down}};
  PerDirection<PaceMeter> paces{{survey, Direction::up}, {survey, Direction::down}};
  survey.for_each_segment([&](const SeenSegment& segment) {
    round_trips.add(segment);
    const Duration least =
        round_trips.least_or_zero(Direction::up) + round_trips.least_or_zero(Direction::down);
    for (const Direction direction : both_directions) {
      rates[direction].add(segment);
      paces[direction].add(segment, round_trips.latest_total() - least);
    }
  });
  PerDirection<RecordedWay> ways;
  for (const Direction direction : both_directions) {
    RecordedWay& way = ways[direction] = {
        round_trips.least_or_zero(direction), round_trips.least_or_zero(opposite(direction)),
        round_trips.jitter(direction), round_trips.jitter(opposite(direction))};
    way.shows_loss = survey.shows_loss();
    const bool is_near_receiver = way.to_sender > 4 * way.to_receiver;
    // There, only time stamps would show a queue.
    way.is_self_paced =
        paces[direction].is_self_paced() && (!is_near_receiver || survey.end(direction).syn.stamps);
    if (way.is_self_paced) continue;
    const std::optional<Rate> by_data = rates[direction].by_data();
    way.rate = rates[direction].by_acknowledgements();
    // Before the bottleneck, the data shows only the sender's own line, which is faster.
    if (!way.rate && is_near_receiver) way.rate = by_data;
    way.is_bottleneck_before_sniffer =
        by_data && way.rate && by_data->bits_per_second < way.rate->bits_per_second * 5 / 4;
  }
  return ways;
}

}  // namespace meander
