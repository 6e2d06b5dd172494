// One direction of a link: loss, duplication and corruption, then the bottleneck, then the delay.
#pragma once

#include "path/bottleneck.h"
#include "path/link_settings.h"
#include "path/propagation.h"
#include "wire/world.h"

namespace meander {

class Link final : public PacketSink {
 public:
  Link(World& world, Identity identity, PacketSink& next);

  // Takes effect at once, and loses nothing that the link holds.
  void configure(const LinkSettings& settings);
  void receive(Packet packet) override;
  std::size_t mtu() const { return settings_.mtu; }
  Propagation& propagation() { return propagation_; }
  Bottleneck& bottleneck() { return bottleneck_; }
  const Bottleneck& bottleneck() const { return bottleneck_; }
  std::size_t held() const { return bottleneck_.held() + propagation_.held(); }

 private:
  void impair(Packet packet);
  Packet duplicate_of(const PacketBuffer& packet);
  bool is_lost(const PacketBuffer& packet);
  void pass_on(Packet packet);
  Packet corrupted(const PacketBuffer& packet);

  World& world_;
  LinkSettings settings_;
  bool impairs_ = false;
  std::uint64_t packets_seen_ = 0;
  std::size_t loss_state_ = 0;
  Dice loss_dice_;
  Dice duplicate_dice_;
  Dice corrupt_dice_;
  Dice bit_dice_;
  Propagation propagation_;
  Bottleneck bottleneck_;
};

}  // namespace meander
