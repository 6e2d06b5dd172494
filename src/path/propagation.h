// Delay, jitter and reordering. It never drops, and keeps the order unless told otherwise.
#pragma once

#include <vector>

#include "path/delay_line.h"
#include "path/link_settings.h"
#include "path/overtaking_line.h"
#include "wire/world.h"

namespace meander {

class Propagation final : public PacketSink {
 public:
  Propagation(World& world, Identity identity, PacketSink& next);

  // Packets under way keep their times.
  void configure(const PropagationSettings& settings) {
    settings_ = settings;
    varies_ = settings.jitter || settings.reorder || settings.skip_delay;
  }
  void receive(Packet packet) override;
  bool is_steady() const { return !varies_ && held_back_.empty(); }
  // While it is steady: takes a packet whose last bit will be sent at `sent`, or gives the latest ones back.
  void receive_ahead(Packet packet, Time sent) { in_order_.push(std::move(packet), sent + settings_.delay); }
  void take_back(std::size_t count, PacketQueue& into) { in_order_.take_back(count, into); }
  // Where packets that keep their order go from now on. It must do with them what `next` would.
  void short_cut_to(PacketSink& sink) { in_order_.lead_to(sink); }

  std::size_t held() const { return in_order_.held() + overtaking_.held() + held_back_.size(); }

 private:
  void vary(Packet packet);
  Duration delay_for(const PacketBuffer& packet);
  bool skips_delay(const PacketBuffer& packet);
  void hold_back(Packet packet);
  void release_held_back();

  PacketSink& next_;
  Scheduler& scheduler_;
  bool varies_ = false;
  PropagationSettings settings_;
  Dice jitter_dice_;
  Dice reorder_dice_;
  Correlator jitter_correlator_;
  std::int64_t delayed_since_skip_ = 0;
  DelayLine in_order_;
  OvertakingLine overtaking_;
  std::vector<Packet> held_back_;
  Timer hold_timer_;
};

}  // namespace meander
