// What all queues share: a size, a count of what they hold, and how long packets waited.
#pragma once

#include <algorithm>
#include <limits>

#include "qos/element_reader.h"

namespace meander {

class Queue : public Element {
 public:
  void connect(const Line& line) override;
  std::size_t held() const final { return static_cast<std::size_t>(packets_); }
  Bytes backlog() const { return bytes_; }
  // Since when it has held nothing; meaningless while it holds anything.
  Time empty_since() const { return empty_since_; }
  const Line& line() const { return line_; }
  bool exceeds_limit(std::int64_t packets, Bytes bytes) const {
    return packets > packet_limit_ || bytes > byte_limit_;
  }
  // For one that does not fit.
  void refuse(Packet& packet) { drop(packet, DropReason::queue); }
  // Hands over all that it holds, in the order in which it is to be sent, for a link whose discipline is
  // replaced.
  virtual void evacuate(PacketQueue& into) = 0;

 protected:
  Queue(const Site& site, std::optional<QueueSize> size) : Element(site), own_size_(size) {}

  // For a size in time.
  virtual std::optional<Rate> drain_rate() const { return line_.rate; }

  bool has_room_for(const PacketBuffer& packet) const {
    return !exceeds_limit(packets_ + 1, bytes_ + packet.size());
  }
  bool is_over_limit() const { return exceeds_limit(packets_, bytes_); }

  // All packets go in and out through these two.
  Verdict put(Packet& packet, PacketQueue& fifo) {
    packet->due.time = now();
    packet->spend_on(DelayPart::queue, now());
    bytes_ += packet->size();
    longest_ = std::max(longest_, ++packets_);
    fifo.push(std::move(packet));
    return Verdict::taken;
  }
  Packet get(PacketQueue& fifo) {
    if (fifo.empty()) return nullptr;
    bytes_ -= fifo.front().size();
    if (--packets_ == 0) empty_since_ = now();
    return fifo.pop();
  }
  void move_all(PacketQueue& fifo, PacketQueue& into) {
    while (!fifo.empty()) into.push(get(fifo));
  }
  Duration waited(const PacketBuffer& packet) const { return now() - packet.due.time; }

  void add_counters(Counters& counters) const override;

 private:
  static constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();

  std::optional<QueueSize> own_size_;
  Line line_;
  std::int64_t packet_limit_ = unlimited;
  Bytes byte_limit_{unlimited};
  std::int64_t packets_ = 0;
  Bytes bytes_;
  std::int64_t longest_ = 0;
  Time empty_since_;
};

// One with a single FIFO. As it is, it drops what does not fit.
class Fifo : public Queue {
 public:
  Fifo(const Site& site, std::optional<QueueSize> size) : Queue(site, size) {}
  void evacuate(PacketQueue& into) final { move_all(fifo_, into); }

 protected:
  Verdict take(Packet& packet) override {
    return has_room_for(*packet) ? put(packet, fifo_) : drop(packet, DropReason::queue);
  }
  Packet give() override { return get(fifo_); }
  PacketQueue& fifo() { return fifo_; }

 private:
  PacketQueue fifo_;
};

inline std::optional<QueueSize> read_size(ElementReader& reader) {
  return reader.table().optional("size", parse_queue_size);
}

}  // namespace meander
