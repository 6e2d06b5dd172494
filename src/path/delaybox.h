// DelayBox, after ns-2: each flow draws its own delay, loss and bottleneck from the first rule that it
// matches, and has a queue of its own in each direction. A packet leaves at
//
//   max(arrival + delay, previous departure + previous size / rate)
#pragma once

#include <memory>
#include <vector>

#include "path/rule_table.h"
#include "wire/world.h"

namespace meander {

struct RuleHits {
  std::uint64_t flows = 0;
  std::uint64_t packets = 0;
};

class DelayBox final : public PacketSink {
 public:
  // Packets go on to the sink of their way.
  DelayBox(World& world, Identity identity, PerDirection<PacketSink*> next);
  ~DelayBox() override;

  // Open flows match and draw again with their next packet, and get the same values where their rule is as
  // it was. Queued packets keep their times.
  void configure(const DelayBoxSettings& settings);
  void receive(Packet packet) override;

  // Starts to fetch the state of flows whose packets come soon.
  void anticipate(std::span<const std::uint32_t> flow_slots) const;

  bool is_idle() const { return hits_.empty() && held_ == 0; }
  std::size_t held() const { return held_; }
  const std::vector<DelayBoxRule>& rules() const { return rules_.rules(); }
  const std::vector<RuleHits>& hits() const { return hits_; }

 private:
  struct Lane;
  struct Entry;

  void treat(Packet packet);
  Entry& entry_for(const PacketBuffer& packet);
  void match_and_draw(Entry& entry, const PacketBuffer& packet);
  FlowDraw draw(const FlowTreatment& treatment, const Flow& flow) const;
  bool treats(const Entry& entry, const PacketBuffer& packet) const;
  void leave(Packet packet);

  World& world_;
  Identity draw_identity_;
  Identity loss_identity_;
  PerDirection<PacketSink*> next_;
  SinkTo<&DelayBox::leave> exit_{this};
  RuleTable rules_;
  FlowLifetime lifetime_ = FlowLifetime::connection;
  bool symmetric_ = true;
  std::uint32_t configuration_ = 0;
  std::vector<RuleHits> hits_;
  // By flow slot.
  std::vector<Arena::Owned<Entry>> entries_;
  std::size_t held_ = 0;
};

}  // namespace meander
