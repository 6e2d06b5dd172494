#include "path/bottleneck.h"

namespace meander {

Bottleneck::Bottleneck(World& world, PacketSink& next)
    : world_(world),
      next_(next),
      queue_(make_queue_discipline(settings_.qdisc, world)),
      timer_(world.scheduler, call<&Bottleneck::finish>(this)) {}

void Bottleneck::configure(const BottleneckSettings& settings, bool paused) {
  const bool line_changes =
      settings.rate != settings_.rate || settings.trace != settings_.trace || paused != paused_;
  if (line_changes && timer_.armed()) interrupt();
  if (line_changes) serializer_.forget_credit();
  if (settings.trace != settings_.trace) {
    trace_.reset();
    if (settings.trace) trace_.emplace(settings.trace, world_.now());
  }
  settings_ = settings;
  paused_ = paused;
  queue_->set_limit(queue_limit());
  if (line_changes && sending_ && !paused_) transmit(interrupted_bits_);
}

QueueLimit Bottleneck::queue_limit() const {
  const QueueSize size = settings_.queue.value_or(default_queue_size);
  if (const auto* packets = std::get_if<PacketCount>(&size)) return {.packets = packets->count};
  if (const auto* bytes = std::get_if<Bytes>(&size)) return {.bytes = *bytes};
  if (const auto* time = std::get_if<Duration>(&size); time != nullptr && settings_.limits_rate()) {
    return {.bytes = settings_.mean_rate() * *time};
  }
  return {};
}

void Bottleneck::receive(Packet packet) {
  if (sending_) {
    queue_->enqueue(std::move(packet));
  } else if (settings_.limits_rate()) {
    start(std::move(packet));
  } else {
    next_.receive(std::move(packet));
  }
}

void Bottleneck::start(Packet packet) {
  const Bytes cost = packet->size() + settings_.overhead + (trace_ ? RateTrace::packet_overhead : Bytes{});
  sending_ = std::move(packet);
  transmit(std::max<std::int64_t>(cost.bits(), 0));
}

void Bottleneck::transmit(std::int64_t bits) {
  const Time now = world_.now();
  if (settings_.rate) {
    timer_.arm(serializer_.send(now, bits, *settings_.rate));
  } else {
    timer_.arm(trace_ && bits > 0 ? trace_->send(now, Bytes{(bits + 7) / 8}) : now);
  }
}

void Bottleneck::interrupt() {
  timer_.cancel();
  if (settings_.rate) {
    interrupted_bits_ = serializer_.interrupt(world_.now(), *settings_.rate);
  } else {
    interrupted_bits_ = trace_ ? trace_->interrupt(world_.now()).bits() : 0;
  }
}

void Bottleneck::finish() {
  Packet sent = std::move(sending_);
  if (Packet waiting = queue_->dequeue()) start(std::move(waiting));
  next_.receive(std::move(sent));
}

}  // namespace meander
