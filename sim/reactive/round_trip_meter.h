// The round trip from the sniffer to each end of a recorded connection. Their sum is the connection's,
// wherever the sniffer stood.
#pragma once

#include <deque>

#include "reactive/survey.h"

namespace meander {

class RoundTripMeter {
 public:
  struct Sample {
    Duration time{};
    // Of the packet and its answer, which a slow line took time to send.
    Bytes size;
  };

  void add(const SeenSegment& segment) {
    if (segment.is_copy || segment.has(TcpHeader::rst)) return;
    Side& answering = sides_[segment.direction];
    if (segment.has(TcpHeader::ack)) take(answering, answering.unacknowledged, segment.acknowledged, segment);
    if (segment.has(TcpHeader::ack) && segment.has_stamps)
      take(answering, answering.unechoed, segment.echoed_stamp, segment);

    Side& asked = sides_[opposite(segment.direction)];
    const Sent sent{segment.end(), segment.time, segment.header_size + segment.length};
    if (segment.end() > segment.start) {
      // Karn: nothing around a loss can be timed by its acknowledgement.
      if (asked.highest && segment.start != asked.highest) asked.unacknowledged.clear();
      if (!asked.highest || segment.start == asked.highest) remember(asked.unacknowledged, sent);
      asked.highest = std::max(asked.highest.value_or(0), segment.end());
    }
    if (segment.has_stamps && std::exchange(asked.last_stamp, segment.stamp) != segment.stamp)
      remember(asked.unechoed, {segment.stamp, sent.time, sent.size});
  }

  // To the end that sends in `direction`.
  std::optional<Sample> least(Direction direction) const { return sides_[direction].least; }
  Duration least_or_zero(Direction direction) const { return least(direction).value_or(Sample{}).time; }
  // How much longer than the least it took in the handshake, which no end delays on purpose.
  Duration jitter(Direction direction) const {
    return std::max(sides_[direction].in_handshake - least_or_zero(direction), Duration{});
  }
  Duration latest_total() const { return sides_.up.latest + sides_.down.latest; }

 private:
  struct Sent {
    // What the answer will say.
    std::int64_t mark = 0;
    Time time;
    std::int64_t size = 0;
  };
  struct Side {
    std::deque<Sent> unacknowledged;
    std::deque<Sent> unechoed;
    std::optional<Offset> highest;
    std::optional<std::uint32_t> last_stamp;
    std::optional<Sample> least;
    Duration latest{};
    Duration in_handshake{};
  };

  static void remember(std::deque<Sent>& waiting, const Sent& sent) {
    constexpr std::size_t most_waiting = 100'000;
    if (waiting.size() == most_waiting) waiting.pop_front();
    waiting.push_back(sent);
  }

  static void take(Side& side, std::deque<Sent>& waiting, std::int64_t mark, const SeenSegment& answer) {
    for (; !waiting.empty() && waiting.front().mark <= mark; waiting.pop_front()) {
      if (waiting.front().mark != mark) continue;
      side.latest = answer.time - waiting.front().time;
      if (&waiting == &side.unacknowledged && mark == 1) side.in_handshake = side.latest;
      if (!side.least || side.latest < side.least->time)
        side.least = {side.latest, {waiting.front().size + answer.header_size + answer.length}};
    }
  }

  PerDirection<Side> sides_;
};

}  // namespace meander
