// A queue and the line that drains it, at a fixed rate or as a trace allows. A packet moves on when its
// last bit has been sent.
#pragma once

#include <memory>
#include <optional>

#include "core/serializer.h"
#include "path/link_settings.h"
#include "qos/queue_discipline.h"
#include "wire/world.h"

namespace meander {

class Bottleneck final : public PacketSink {
 public:
  Bottleneck(World& world, PacketSink& next);

  // Takes effect at once: the rest of the packet on the line goes at the new rate. While `paused`, that
  // packet and the queue wait.
  void configure(const BottleneckSettings& settings, bool paused);
  void receive(Packet packet) override;
  std::size_t held() const { return queue_->held() + (sending_ ? 1 : 0); }

 private:
  void start(Packet packet);
  void transmit(std::int64_t bits);
  void interrupt();
  void finish();
  QueueLimit queue_limit() const;

  World& world_;
  PacketSink& next_;
  BottleneckSettings settings_;
  bool paused_ = false;
  std::unique_ptr<QueueDiscipline> queue_;
  Serializer serializer_;
  std::optional<TraceSender> trace_;
  Packet sending_;
  std::int64_t interrupted_bits_ = 0;
  Timer timer_;
};

}  // namespace meander
