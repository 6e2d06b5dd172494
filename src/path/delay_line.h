// Holds packets until they are due, in order, with one timer for the first of them.
#pragma once

#include <algorithm>

#include "core/scheduler.h"
#include "wire/packet_queue.h"

namespace meander {

class DelayLine : Pinned {
 public:
  DelayLine(Scheduler& scheduler, PacketSink& next)
      : next_(next), timer_(scheduler, call<&DelayLine::release>(this)) {}

  // The packet leaves at `due`, or behind the one before it if that is later.
  void push(Packet packet, Time due) {
    Scheduler& scheduler = timer_.scheduler();
    if (packets_.empty() && due <= scheduler.now()) {
      next_.receive(std::move(packet));
      return;
    }
    packet->due = scheduler.deadline_at(packets_.empty() ? due : std::max(due, packets_.back().due.time));
    if (packets_.empty()) timer_.arm(packet->due);
    packets_.push(std::move(packet));
  }

  std::size_t held() const { return packets_.size(); }

 private:
  void release() {
    Packet packet = packets_.pop();
    if (!packets_.empty()) timer_.arm(packets_.front().due);
    next_.receive(std::move(packet));
  }

  PacketSink& next_;
  PacketQueue packets_;
  Timer timer_;
};

}  // namespace meander
