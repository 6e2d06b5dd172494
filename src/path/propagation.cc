#include "path/propagation.h"

namespace meander {

Propagation::Propagation(World& world, Identity identity, PacketSink& next)
    : next_(next),
      scheduler_(world.scheduler),
      jitter_dice_(identity / "jitter"),
      reorder_dice_(identity / "reorder"),
      in_order_(world.scheduler, next),
      overtaking_(world.scheduler, next),
      hold_timer_(world.scheduler, call<&Propagation::release_held_back>(this)) {}

void Propagation::receive(Packet packet) {
  packet->spend_on(DelayPart::propagation, scheduler_.now());
  is_steady() ? receive_ahead(std::move(packet), scheduler_.now()) : vary(std::move(packet));
}

[[gnu::noinline]] void Propagation::vary(Packet packet) {
  if (settings_.skip_delay && skips_delay(*packet)) {
    next_.receive(std::move(packet));
    return;
  }
  const Time due = scheduler_.now() + delay_for(*packet);
  if (!settings_.reorder || !reorder_dice_.stream_for(*packet).happens(settings_.reorder)) {
    in_order_.push(std::move(packet), due);
    if (!held_back_.empty()) release_held_back();
  } else if (!settings_.holds_back()) {
    overtaking_.push(std::move(packet), due);
  } else {
    hold_back(std::move(packet));
  }
}

Duration Propagation::delay_for(const PacketBuffer& packet) {
  if (!settings_.jitter) return settings_.delay;
  RandomStream stream = jitter_dice_.stream_for(packet);
  const double jitter = jitter_correlator_.next(settings_.jitter->draw(stream), settings_.jitter_correlation);
  return clip_to_duration(static_cast<double>(settings_.delay.count()) + jitter);
}

bool Propagation::skips_delay(const PacketBuffer& packet) {
  const bool skips =
      delayed_since_skip_ >= settings_.skip_gap - 1 && reorder_dice_.happens(settings_.skip_delay, packet);
  delayed_since_skip_ = skips ? 0 : delayed_since_skip_ + 1;
  return skips;
}

void Propagation::hold_back(Packet packet) {
  if (held_back_.empty())
    hold_timer_.arm(scheduler_.now() + settings_.reorder_hold.value_or(default_reorder_hold));
  held_back_.push_back(std::move(packet));
}

// The last goes first, so that each of them has been passed.
void Propagation::release_held_back() {
  hold_timer_.cancel();
  while (!held_back_.empty()) {
    Packet packet = std::move(held_back_.back());
    held_back_.pop_back();
    in_order_.push(std::move(packet), scheduler_.now() + settings_.delay);
  }
}

}  // namespace meander
