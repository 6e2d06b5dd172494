// A device: its queue discipline, and the line that drains it at a fixed rate or as a trace allows. The line
// asks for a packet only when it is free, and a packet moves on when its last bit has been sent.
#pragma once

#include <memory>
#include <optional>

#include "core/serializer.h"
#include "path/link_settings.h"
#include "path/propagation.h"
#include "path/timetable.h"
#include "qos/queue.h"
#include "wire/probe.h"

namespace meander {

class Bottleneck final : public PacketSink {
 public:
  Bottleneck(World& world, Identity identity, Propagation& next);

  // Takes effect at once: the rest of the packet on the line goes at the new rate. While `paused`, that
  // packet and the queue wait.
  void configure(const BottleneckSettings& settings, bool paused);
  // A node's enqueue and dequeue hooks, either of which may be null. What passes the first goes to the link's
  // own discipline, which is served when the second has nothing to send.
  void set_hooks(Element* enqueue, Element* dequeue);

  // At `enqueue` or `dequeue`.
  void add_probe(ProbePoint point, Probe& probe);

  void receive(Packet packet) override;
  // For a packet that an element of the enqueue hook has held.
  PacketSink& after_enqueue_hook() { return after_enqueue_hook_; }
  // Asks for packets if the line is free.
  void serve();

  // Those that the timetable has passed on are held by the delay.
  std::size_t held() const { return queue_->held() + left_over_.size() + (sending_ ? 1 : 0); }
  const Queue& queue() const { return *queue_; }
  // For the line, the one on it apart.
  std::size_t waiting() const;
  std::uint64_t packets_sent() const { return packets_sent_ + timetable_.count_sent_by(world_.now()); }
  Bytes bytes_sent() const { return bytes_sent_ + timetable_.bytes_sent_by(world_.now()); }

 private:
  static constexpr Bytes no_size{-1};

  void receive_in_turn(Packet packet);
  void send_by_timetable(Packet packet);
  Time send_unusual(Bytes size);
  void refuse(Packet packet);
  void abandon_timetable();
  void show(ProbePoint point, const PacketBuffer& packet) const;
  void enqueue(Packet packet);
  Packet dequeue();
  void connect_queues();
  void start(Packet packet);
  void transmit(std::int64_t bits);
  void interrupt();
  void finish();
  void pass_at_once(Packet packet);
  void pass_on(Packet packet);

  World& world_;
  Identity identity_;
  Propagation& next_;
  BottleneckSettings settings_;
  bool paused_ = false;
  // With a plain FIFO and no hooks, a packet that finds the line free need not be queued at all.
  bool is_plain_ = true;
  bool suits_timetable_ = false;
  // The last size that the timetable took, and its time on the line.
  Bytes usual_size_ = no_size;
  Serializer::Length usual_length_;
  Timetable timetable_;
  std::vector<std::pair<ProbePoint, Probe*>> probes_;
  std::unique_ptr<Queue> queue_;
  // From a discipline that was replaced.
  PacketQueue left_over_;
  Element* enqueue_hook_ = nullptr;
  Element* dequeue_hook_ = nullptr;
  SinkTo<&Bottleneck::enqueue> after_enqueue_hook_{this};
  Serializer serializer_;
  std::optional<TraceSender> trace_;
  Packet sending_;
  std::int64_t interrupted_bits_ = 0;
  // In turn, and not by the timetable.
  std::uint64_t packets_sent_ = 0;
  Bytes bytes_sent_;
  Timer timer_;
};

}  // namespace meander
