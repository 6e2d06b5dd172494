// The random loss of one direction of a recorded connection. What was lost before the sniffer shows as a hole
// that is filled a round trip later, and what was lost after it as a repeat.
#pragma once

#include "reactive/survey.h"

namespace meander {

struct Losses {
  std::int64_t sent = 0;
  std::int64_t lost = 0;
  // Left out of those: lost while the queue was at its longest, and far more often than otherwise.
  std::int64_t overflowed = 0;

  Losses& operator+=(const Losses& other) {
    sent += other.sent;
    lost += other.lost;
    overflowed += other.overflowed;
    return *this;
  }
  double share() const { return sent == 0 ? 0 : static_cast<double>(lost) / static_cast<double>(sent); }
};

class LossMeter {
 public:
  // `sees_sender` if the sniffer stood nearer to the sender, where even the last segment of a message is seen
  // before it can be lost.
  LossMeter(const Survey& survey, Direction direction, Duration least_round_trip, bool sees_sender)
      : sender_(survey.end(direction)),
        direction_(direction),
        least_round_trip_(least_round_trip),
        sees_sender_(sees_sender) {}

  // Segments of both directions, each with the round trip as it then was.
  void add(const SeenSegment& segment, Duration round_trip);
  Losses losses() const;

 private:
  struct Hole {
    Offset end;
    Time seen;
    int level;
  };

  void add_repeat(const SeenSegment& segment, int level);

  const RecordedEnd& sender_;
  Direction direction_;
  Duration least_round_trip_;
  bool sees_sender_;
  Offset highest_ = 1;
  Offset acknowledged_ = 1;
  std::map<Offset, Hole> holes_;
  // By the logarithm of the round trip.
  std::map<int, Losses> levels_;
  std::int64_t reported_duplicates_ = 0;
};

}  // namespace meander
