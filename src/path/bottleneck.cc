#include "path/bottleneck.h"

namespace meander {

Bottleneck::Bottleneck(World& world, Identity identity, Propagation& next)
    : world_(world),
      identity_(identity),
      next_(next),
      queue_(std::make_unique<Fifo>(Site{world, identity}, std::nullopt)),
      timer_(world.scheduler, call<&Bottleneck::finish>(this)) {}

void Bottleneck::configure(const BottleneckSettings& settings, bool paused) {
  abandon_timetable();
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
    const Site site{.world = world_,
                    .identity = identity_,
                    .name = settings.qdisc ? settings.qdisc->type : std::string_view{}};
    queue_.reset(settings.qdisc ? static_cast<Queue*>(settings.qdisc->make(site).release())
                                : new Fifo(site, std::nullopt));
  }
  settings_ = settings;
  paused_ = paused;
  usual_size_ = no_size;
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
  const auto sees_dequeue = [](const auto& probe) { return probe.first == ProbePoint::dequeue; };
  suits_timetable_ = is_plain_ && settings_.rate && !paused_ && std::ranges::none_of(probes_, sees_dequeue);
}

void Bottleneck::add_probe(ProbePoint point, Probe& probe) {
  probes_.emplace_back(point, &probe);
  connect_queues();
}

[[gnu::noinline]] void Bottleneck::show(ProbePoint point, const PacketBuffer& packet) const {
  for (const auto& [its_point, probe] : probes_) {
    if (its_point == point) probe->see(point, packet);
  }
}

std::size_t Bottleneck::waiting() const {
  const std::uint64_t unsent = timetable_.count() - timetable_.count_sent_by(world_.now());
  return queue_->held() + left_over_.size() + std::max<std::uint64_t>(unsent, 1) - 1;
}

void Bottleneck::receive(Packet packet) {
  if (!probes_.empty()) [[unlikely]]
    show(ProbePoint::enqueue, *packet);
  suits_timetable_ && !sending_ && next_.is_steady() ? send_by_timetable(std::move(packet))
                                                     : receive_in_turn(std::move(packet));
}

inline void Bottleneck::send_by_timetable(Packet packet) {
  const Time now = world_.now();
  const Bytes size = packet->size();
  const Time start = std::max(now, serializer_.free_at());
  if (start == now) {
    timetable_.clear();
  } else {
    timetable_.advance(now);
    if (queue_->exceeds_limit(timetable_.size(), timetable_.waiting_bytes() + size))
      return refuse(std::move(packet));
  }
  const Time end =
      size == usual_size_ ? serializer_.send(now, usual_length_, *settings_.rate) : send_unusual(size);
  timetable_.add(serializer_, size);
  if (Journey* journey = packet->journey()) [[unlikely]]
    journey->plan(now - packet->entered, start - now, end - start);
  next_.receive_ahead(std::move(packet), end);
}

[[gnu::noinline]] Time Bottleneck::send_unusual(Bytes size) {
  const std::int64_t bits = std::max<std::int64_t>((size + settings_.overhead).bits(), 0);
  if (bits > Serializer::most_bits) return serializer_.send(world_.now(), bits, *settings_.rate);
  usual_size_ = size;
  usual_length_ = Serializer::length_of(bits, *settings_.rate);
  return serializer_.send(world_.now(), usual_length_, *settings_.rate);
}

[[gnu::noinline]] void Bottleneck::refuse(Packet packet) { queue_->refuse(packet); }

// The packets that are not yet sent come back, to go in turn under whatever settings follow.
void Bottleneck::abandon_timetable() {
  const std::uint64_t sent = timetable_.count_sent_by(world_.now());
  if (sent == timetable_.count()) return;
  PacketQueue packets;
  next_.take_back(timetable_.count() - sent, packets);
  serializer_ = timetable_.at(sent).line;
  timer_.arm(serializer_.free_at());
  sending_ = packets.pop();
  if (Journey* journey = sending_->journey()) journey->return_to(DelayPart::transmission, {});
  for (std::uint64_t index = sent + 1; !packets.empty(); ++index) {
    Packet packet = packets.pop();
    if (Journey* journey = packet->journey())
      journey->return_to(DelayPart::queue,
                         timetable_.at(index).line.free_at() - timetable_.at(index - 1).line.free_at());
    queue_->push(packet);
  }
  timetable_.cut_to(sent);
}

[[gnu::noinline]] void Bottleneck::receive_in_turn(Packet packet) {
  // A line that falls free at this instant does so first, as it does by the timetable.
  if (is_plain_ && settings_.rate && timer_.armed() && serializer_.free_at() == world_.now()) {
    timer_.cancel();
    finish();
    if (!sending_ && suits_timetable_ && next_.is_steady()) return send_by_timetable(std::move(packet));
  }
  if (is_plain_ && !sending_) {
    settings_.limits_rate() ? start(std::move(packet)) : pass_at_once(std::move(packet));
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
    settings_.limits_rate() ? start(std::move(packet)) : pass_at_once(std::move(packet));
  }
}

void Bottleneck::start(Packet packet) {
  const Bytes cost = packet->size() + settings_.overhead + (trace_ ? RateTrace::packet_overhead : Bytes{});
  packet->spend_on(DelayPart::transmission, world_.now());
  show(ProbePoint::dequeue, *packet);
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

void Bottleneck::pass_at_once(Packet packet) {
  show(ProbePoint::dequeue, *packet);
  pass_on(std::move(packet));
}

void Bottleneck::pass_on(Packet packet) {
  ++packets_sent_;
  bytes_sent_ += packet->size();
  next_.receive(std::move(packet));
}

}  // namespace meander
