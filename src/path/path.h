// What lies between two nodes: first node - DelayBox - link - second node, and the timeline that changes
// them.
#pragma once

#include "path/delaybox.h"
#include "path/link.h"
#include "path/path_settings.h"

namespace meander {

class Path : Pinned {
 public:
  // Packets go to the exit of their way.
  Path(World& world, Identity identity, Place place, PathSettings settings, PerDirection<PacketSink*> exits);

  // Takes a packet at the end that `way` starts from.
  void send(Packet packet, Direction way) {
    packet->way = way;
    packet->place = place_;
    if (way == Direction::up && delaybox_.is_idle()) {
      up_.receive(std::move(packet));
    } else if (way == Direction::up) {
      delaybox_.receive(std::move(packet));
    } else {
      down_.receive(std::move(packet));
    }
  }
  // Takes effect at once, and loses nothing that the path holds.
  void apply(const PathChange& change);
  void replace_delaybox(DelayBoxSettings settings);

  // As they are now.
  const PathSettings& settings() const { return settings_; }
  Link& link(Direction way) { return way == Direction::up ? up_ : down_; }
  const Link& link(Direction way) const { return way == Direction::up ? up_ : down_; }
  const DelayBox& delaybox() const { return delaybox_; }
  // Counted in the elements, not worked out from the ledger.
  std::size_t held() const { return delaybox_.held() + up_.held() + down_.held(); }

 private:
  void configure();
  void configure_delaybox();
  void follow_timeline();

  Place place_;
  PathSettings settings_;
  Link up_;
  DelayBox delaybox_;
  Link down_;
  PacketSink& exit_down_;
  std::optional<PerDirection<FlowTreatment>> configured_for_every_flow_;
  std::size_t next_step_ = 0;
  Timer timeline_timer_;
};

}  // namespace meander
