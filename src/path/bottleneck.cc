#include "path/bottleneck.h"

namespace meander {

Bottleneck::Bottleneck(World& world, Identity identity, PacketSink& next)
    : world_(world),
      identity_(identity),
      next_(next),
      queue_(std::make_unique<Fifo>(Site{world, identity}, std::nullopt)),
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
  if (settings.qdisc != settings_.qdisc) {
    queue_->evacuate(left_over_);
    const Site site{world_, identity_};
    queue_.reset(settings.qdisc ? static_cast<Queue*>(settings.qdisc->make(site).release())
                                : new Fifo(site, std::nullopt));
  }
  settings_ = settings;
  paused_ = paused;
  connect_queues();
  if (line_changes && sending_ && !paused_) transmit(interrupted_bits_);
  serve();
}

void Bottleneck::set_hooks(Element* enqueue, Element* dequeue) {
  enqueue_hook_ = enqueue;
  dequeue_hook_ = dequeue;
  connect_queues();
}

void Bottleneck::connect_queues() {
  const Line line{settings_.limits_rate() ? std::optional(settings_.mean_rate()) : std::nullopt,
                  settings_.queue.value_or(default_queue_size), call<&Bottleneck::serve>(this)};
  queue_->connect(line);
  if (dequeue_hook_ != nullptr) dequeue_hook_->connect(line);
  is_plain_ = !settings_.qdisc && enqueue_hook_ == nullptr && dequeue_hook_ == nullptr;
}

void Bottleneck::receive(Packet packet) {
  if (is_plain_ && !sending_) {
    settings_.limits_rate() ? start(std::move(packet)) : pass_on(std::move(packet));
  } else if (enqueue_hook_ == nullptr || enqueue_hook_->push(packet) == Verdict::passed) {
    enqueue(std::move(packet));
  } else {
    serve();
  }
}

void Bottleneck::enqueue(Packet packet) {
  if (packet) queue_->push(packet);
  if (!sending_) serve();
}

Packet Bottleneck::dequeue() {
  if (!left_over_.empty()) return left_over_.pop();
  Packet packet = dequeue_hook_ == nullptr ? nullptr : dequeue_hook_->pull();
  return packet ? std::move(packet) : queue_->pull();
}

void Bottleneck::serve() {
  while (!sending_ && !paused_) {
    Packet packet = dequeue();
    if (!packet) return;
    settings_.limits_rate() ? start(std::move(packet)) : pass_on(std::move(packet));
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
  // The next is taken first, so that an answer to this one cannot jump the queue.
  if (Packet waiting = is_plain_ && held() == 0 ? nullptr : dequeue()) start(std::move(waiting));
  pass_on(std::move(sent));
}

void Bottleneck::pass_on(Packet packet) {
  ++packets_sent_;
  bytes_sent_ += packet->size();
  next_.receive(std::move(packet));
}

}  // namespace meander
