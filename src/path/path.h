// client - DelayBox - link - server, and the timeline that changes them.
#pragma once

#include "path/delaybox.h"
#include "path/link.h"
#include "path/path_settings.h"

namespace meander {

class Path final : public PacketSink {
 public:
  // Packets of both directions that reach their far end go to `exit`.
  Path(World& world, PathSettings settings, PacketSink& exit);

  // Takes a packet that the world has admitted, at the end that its direction starts from.
  void receive(Packet packet) override;
  // Takes effect at once, and loses nothing that the path holds.
  void apply(const PathChange& change);
  void replace_delaybox(DelayBoxSettings settings);

  // As they are now.
  const PathSettings& settings() const { return settings_; }
  const DelayBox& delaybox() const { return delaybox_; }
  // Counted in the elements, not worked out from the ledger.
  std::size_t held() const { return delaybox_.held() + up_.held() + down_.held(); }

 private:
  void configure();
  void follow_timeline();

  PathSettings settings_;
  Link up_;
  DelayBox delaybox_;
  Link down_;
  std::optional<PerDirection<FlowTreatment>> configured_for_every_flow_;
  std::size_t next_step_ = 0;
  Timer timeline_timer_;
};

}  // namespace meander
