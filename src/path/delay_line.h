// Holds packets until they are due, in order, with one timer for the first of them.
#pragma once

#include "core/prefetch.h"
#include "core/scheduler.h"
#include "wire/flow.h"
#include "wire/packet_queue.h"

namespace meander {

class alignas(cache_line_size) DelayLine {
 public:
  DelayLine(Scheduler& scheduler, PacketSink& next)
      : timer_(scheduler, call<&DelayLine::release>(this)), next_(&next) {}

  // The packet leaves at `due`, or behind the one before it if that is later.
  void push(Packet packet, Time due) {
    Scheduler& scheduler = timer_.scheduler();
    if (packets_.empty() && due <= scheduler.now()) {
      next_->receive(std::move(packet));
      return;
    }
    // A deadline that has passed by the time the packet is the head counts as that instant. Each packet
    // carries the deadline of the one behind it, so that one need not be fetched from memory before its turn.
    if (packets_.empty()) {
      timer_.arm(scheduler.deadline_at(due), {packet.get(), &packet->flow->delivered});
    } else {
      packets_.back().due = scheduler.deadline_at(due);
    }
    packets_.push(std::move(packet));
  }

  void lead_to(PacketSink& next) { next_ = &next; }

  void take_back(std::size_t count, PacketQueue& into) {
    packets_.move_last(count, into);
    if (packets_.empty()) timer_.cancel();
  }

  std::size_t held() const { return packets_.size(); }

 private:
  [[gnu::flatten]] void release() {
    Packet packet = packets_.pop();
    if (!packets_.empty()) {
      prefetch_to_read(&packets_.front(), 4 * cache_line_size);
      timer_.arm(packet->due, {&packets_.front(), &packet->flow->delivered});
    }
    next_->receive(std::move(packet));
  }

  Timer timer_;
  PacketQueue packets_;
  PacketSink* next_;
};

static_assert(sizeof(DelayLine) == cache_line_size, "DelayBox has two of these for every flow");

}  // namespace meander
