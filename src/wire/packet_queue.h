#pragma once

#include <utility>

#include "wire/packet.h"

namespace meander {

// A FIFO of packets, linked through the packets themselves.
class PacketQueue : Pinned {
 public:
  PacketQueue() = default;
  ~PacketQueue() {
    while (!empty()) pop();
  }

  bool empty() const { return head_ == nullptr; }
  std::size_t size() const { return size_; }
  const PacketBuffer& front() const { return *head_; }
  PacketBuffer& back() { return *tail_; }

  void push(Packet packet) {
    PacketBuffer* const buffer = packet.release();
    buffer->next_ = nullptr;
    (empty() ? head_ : tail_->next_) = buffer;
    tail_ = buffer;
    ++size_;
  }

  // The queue must not be empty.
  Packet pop() {
    --size_;
    return Packet(std::exchange(head_, head_->next_));
  }

  // Moves the last `count` to the end of `into`, in their order. It walks the queue.
  void move_last(std::size_t count, PacketQueue& into) {
    const std::size_t all = size_;
    for (std::size_t index = 0; index < all; ++index) (index + count < all ? *this : into).push(pop());
  }

 private:
  PacketBuffer* head_ = nullptr;
  PacketBuffer* tail_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace meander
