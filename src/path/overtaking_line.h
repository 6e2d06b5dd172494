// Holds each packet until it is due, whatever the order in which they came.
#pragma once

#include <algorithm>
#include <vector>

#include "core/scheduler.h"
#include "wire/packet.h"

namespace meander {

class OvertakingLine : Pinned {
 public:
  OvertakingLine(Scheduler& scheduler, PacketSink& next)
      : next_(next), timer_(scheduler, call<&OvertakingLine::release>(this)) {}

  void push(Packet packet, Time due) {
    packet->due = timer_.scheduler().deadline_at(due);
    heap_.push_back(std::move(packet));
    std::ranges::push_heap(heap_, is_later);
    timer_.arm(heap_.front()->due);
  }

  std::size_t held() const { return heap_.size(); }

 private:
  static bool is_later(const Packet& left, const Packet& right) { return right->due < left->due; }

  void release() {
    std::ranges::pop_heap(heap_, is_later);
    Packet packet = std::move(heap_.back());
    heap_.pop_back();
    if (!heap_.empty()) timer_.arm(heap_.front()->due);
    next_.receive(std::move(packet));
  }

  PacketSink& next_;
  std::vector<Packet> heap_;
  Timer timer_;
};

}  // namespace meander
