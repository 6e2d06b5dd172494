#include "path/link.h"

#include <utility>
#include "core/error.h"

namespace meander {

Link::Link(World& world, Identity identity, PacketSink& next)
    : world_(world),
      loss_dice_(identity / "loss"),
      duplicate_dice_(identity / "duplicate"),
      corrupt_dice_(identity / "corrupt"),
      bit_dice_(identity / "corrupted bit"),
      propagation_(world, identity, next),
      bottleneck_(world, identity / "queue", propagation_) {}

void Link::configure(const LinkSettings& settings) {
  const std::optional<LossChain> earlier_chain = std::move(settings_.loss_chain);
  settings_ = settings;
  if (!settings_.loss_chain && settings_.loss && settings_.loss_burst &&
      settings_.loss.probability.fraction < 1) {
    settings_.loss_chain = LossChain::bursts(settings_.loss.probability, *settings_.loss_burst);
  }
  if (!earlier_chain || !settings_.loss_chain || earlier_chain->text != settings_.loss_chain->text)
    loss_state_ = 0;
  impairs_ = settings_.down || !settings_.drop.empty() || settings_.loss || settings_.loss_chain ||
             settings_.duplicate || settings_.corrupt || settings_.held_limit;
  propagation_.configure(settings.propagation);
  bottleneck_.configure(settings.bottleneck, settings.down);
}

void Link::receive(Packet packet) {
  ++packets_seen_;
  if (impairs_) {
    impair(std::move(packet));
  } else {
    bottleneck_.receive(std::move(packet));
  }
}

[[gnu::noinline]] void Link::impair(Packet packet) {
  if (settings_.down) {
    world_.ledger.drop(std::move(packet), DropReason::link_down);
  } else if (!settings_.drop.empty() && settings_.drop.contains(packets_seen_)) {
    world_.ledger.drop(std::move(packet), DropReason::listed);
  } else if (is_lost(*packet)) {
    world_.ledger.drop(std::move(packet), DropReason::loss);
  } else if (duplicate_dice_.happens(settings_.duplicate, *packet)) {
    Packet copy = duplicate_of(*packet);
    pass_on(std::move(packet));
    pass_on(std::move(copy));
  } else {
    pass_on(std::move(packet));
  }
}

Packet Link::duplicate_of(const PacketBuffer& packet) {
  // A TTL ends each packet in a loop, but only after it has become 2 to the power of 255.
  constexpr std::uint8_t most_generations = 16;
  if (packet.generation == most_generations)
    throw RunError(
        "duplicates of duplicates have reached the limit of 16 generations; is there a routing loop?");
  Packet copy = world_.pool.clone(packet);
  copy->identity = packet.identity / "duplicate";
  ++copy->generation;
  world_.ledger.create(*copy);
  return copy;
}

bool Link::is_lost(const PacketBuffer& packet) {
  if (settings_.loss_chain) return settings_.loss_chain->step(loss_state_, loss_dice_.stream_for(packet));
  return loss_dice_.happens(settings_.loss, packet);
}

void Link::pass_on(Packet packet) {
  if (settings_.held_limit && std::cmp_greater_equal(held(), settings_.held_limit->count)) {
    world_.ledger.drop(std::move(packet), DropReason::queue);
    return;
  }
  if (corrupt_dice_.happens(settings_.corrupt, *packet)) packet = corrupted(*packet);
  bottleneck_.receive(std::move(packet));
}

// Flips one bit of the IP packet. An offloaded checksum is filled in first, or it would hide the damage.
Packet Link::corrupted(const PacketBuffer& packet) {
  Packet copy = world_.pool.flatten(packet);
  ByteSpan target = copy->bytes().subspan(copy->layout.network);
  target = target.first(std::min<std::size_t>(target.size(), copy->layout.size));
  if (target.empty()) return copy;
  const std::uint64_t bit = bit_dice_.stream_for(packet).below(target.size() * 8);
  target[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
  copy->corrupted = true;
  world_.ledger.note_corruption();
  return copy;
}

}  // namespace meander
