// One direction of a recorded connection, as its sender first sent it and as its receiver came to have it.
//
// A time here is the one at which the sniffer would see that end react at once. So a reaction's own time less
// this is thinking, wherever the sniffer stood.
#pragma once

#include <deque>

#include "reactive/recorded_way.h"

namespace meander {

// A place in a stream that the receiver has reached.
struct Reached {
  Offset end = 1;
  Time time;
  // How much of the receiver's own stream the sender had when it sent that.
  Offset sender_had = 1;
};

// What a sender knew when it sent.
struct Knowledge {
  Reached latest;
  // The latest after which the peer had nothing more to send.
  Reached message;
  // The last acknowledgement that had told it something new.
  Time heard;
  Offset acknowledged = 1;
  Offset window_end = std::numeric_limits<Offset>::max();
};

// New data, or a FIN, in order.
struct Piece {
  Offset start = 1;
  Offset end = 1;
  Time time;
  Knowledge knew{};
  // The sender's buffer was empty after it.
  bool is_last_of_write = false;
  // It lacks the PSH with which its sender ends each write.
  bool has_more_behind = false;
  bool has_fin = false;
  // Packets of the sender that the capture lacks just before it.
  int unseen_before = 0;
};

class SentStream {
 public:
  SentStream(const RecordedEnd& sender, const RecordedWay& way, std::function<void(const Piece&)> take)
      : sender_(sender), way_(way), take_(std::move(take)) {}

  // A segment of the sender's, after its acknowledgement has been given to `incoming`.
  void add(const SeenSegment& segment, const SentStream& incoming);
  // A segment of the receiver's.
  void acknowledge(const SeenSegment& segment, const SentStream& incoming);
  // Gives up on the holes below `end`, which the capture will not fill.
  void skip_holes(Offset end, Time time, const SentStream& incoming);

  // Past all that has been taken, counting a FIN.
  Offset taken() const { return taken_; }
  // When the receiver has, or will have, all that has been taken.
  Time all_arrived() const;

 private:
  struct Unacknowledged {
    Reached place;
    bool ends_message;
  };
  struct Heard {
    Time time;
    Offset acknowledged;
    Offset window_end;
  };

  Knowledge knowledge_at(Time time, const SentStream& incoming);
  void take(Piece piece);
  void take_early();
  Time arrival_of(const Reached& place) const;

  const RecordedEnd& sender_;
  RecordedWay way_;
  std::function<void(const Piece&)> take_;
  Offset taken_ = 1;
  Time last_taken_;
  std::map<Offset, Piece> early_;
  std::deque<Unacknowledged> unacknowledged_;
  Time last_repair_;
  Reached latest_;
  Reached message_;
  // The first is the last that the sender has heard.
  std::deque<Heard> acknowledgements_{{start_of_run, 1, std::numeric_limits<Offset>::max()}};
};

}  // namespace meander
