// First in, first out. A packet that does not fit is dropped.
#pragma once

#include "qos/queue_discipline.h"
#include "wire/packet_queue.h"

namespace meander {

class Fifo final : public QueueDiscipline {
 public:
  explicit Fifo(World& world) : ledger_(world.ledger) {}

  void enqueue(Packet packet) override {
    if (std::ssize(packets_) >= limit_.packets || bytes_ + packet->size() > limit_.bytes) {
      ledger_.drop(std::move(packet), DropReason::queue);
      return;
    }
    bytes_ += packet->size();
    packets_.push(std::move(packet));
  }

  Packet dequeue() override {
    if (packets_.empty()) return nullptr;
    bytes_ -= packets_.front().size();
    return packets_.pop();
  }

  std::size_t held() const override { return packets_.size(); }
  void set_limit(QueueLimit limit) override { limit_ = limit; }

 private:
  Ledger& ledger_;
  QueueLimit limit_;
  PacketQueue packets_;
  Bytes bytes_;
};

}  // namespace meander
