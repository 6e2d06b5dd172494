#include "path/delaybox.h"

#include "core/serializer.h"
#include "path/delay_line.h"

namespace meander {

struct DelayBox::Lane {
  FlowDraw draw;
  Serializer spacing;
  // Under first-fin, when the direction's FIN leaves.
  Time ends = never;
};

struct DelayBox::Entry {
  std::uint64_t flow_number = 0;
  std::uint32_t configuration = 0;
  std::uint32_t rule = 0;  // From 1; 0 for none.
  bool began_with_syn = false;
  PerDirection<Lane> lanes;
  PerDirection<DelayLine> queues;

  Entry(Scheduler& scheduler, PacketSink& exit) : queues{{scheduler, exit}, {scheduler, exit}} {}
};

DelayBox::DelayBox(World& world, Identity identity, PerDirection<PacketSink*> next)
    : world_(world), draw_identity_(identity / "draw"), loss_identity_(identity / "loss"), next_(next) {}

DelayBox::~DelayBox() = default;

void DelayBox::configure(const DelayBoxSettings& settings) {
  rules_ = RuleTable(settings.rules);
  hits_.resize(settings.rules.size());
  lifetime_ = settings.lifetime;
  symmetric_ = settings.symmetric;
  ++configuration_;
}

void DelayBox::receive(Packet packet) {
  if (is_idle()) {
    next_[packet->way]->receive(std::move(packet));
  } else {
    treat(std::move(packet));
  }
}

[[gnu::noinline]] void DelayBox::treat(Packet packet) {
  Entry& entry = entry_for(*packet);
  Lane& lane = entry.lanes[packet->direction];
  DelayLine& queue = entry.queues[packet->direction];
  const Time now = world_.now();
  // A flow whose rule was taken away still keeps its order behind what is queued.
  if (now >= lane.ends || (!treats(entry, *packet) && queue.held() == 0)) {
    next_[packet->way]->receive(std::move(packet));
    return;
  }
  if (entry.rule != 0) ++hits_[entry.rule - 1].packets;
  if (lane.draw.loss && RandomStream(loss_identity_ / packet->identity).happens(lane.draw.loss)) {
    world_.ledger.drop(std::move(packet), DropReason::flow_loss);
    return;
  }

  const Time departure = std::max(now + lane.draw.delay, lane.spacing.free_at());
  if (lane.draw.rate != Rate{}) lane.spacing.send(departure, packet->size().bits(), lane.draw.rate);
  if (lifetime_ == FlowLifetime::first_fin && packet->layout.has_tcp_flag(TcpHeader::fin)) {
    lane.ends = std::min(lane.ends, departure);
  }
  ++held_;
  packet->spend_on(DelayPart::delaybox, now);
  queue.push(std::move(packet), departure);
}

void DelayBox::anticipate(std::span<const std::uint32_t> flow_slots) const {
  for (const std::uint32_t slot : flow_slots) {
    if (slot < entries_.size() && entries_[slot]) prefetch_to_read(entries_[slot].get(), sizeof(Entry));
  }
}

bool DelayBox::treats(const Entry& entry, const PacketBuffer& packet) const {
  return entry.rule != 0 && (symmetric_ || packet.direction == packet.flow->opening_direction);
}

void DelayBox::leave(Packet packet) {
  --held_;
  next_[packet->way]->receive(std::move(packet));
}

DelayBox::Entry& DelayBox::entry_for(const PacketBuffer& packet) {
  const Flow& flow = *packet.flow;
  if (flow.slot >= entries_.size()) entries_.resize(flow.slot + std::size_t{1});
  Arena::Owned<Entry>& entry = entries_[flow.slot];
  if (!entry) entry = world_.arena.make<Entry>(world_.scheduler, exit_);
  if (entry->flow_number != flow.number) {
    // The slot's last flow left nothing in its queues.
    std::destroy_at(entry.get());
    std::construct_at(entry.get(), world_.scheduler, exit_);
    entry->flow_number = flow.number;
    entry->began_with_syn = packet.layout.has_tcp_flag(TcpHeader::syn);
  }
  if (entry->configuration != configuration_) match_and_draw(*entry, packet);
  return *entry;
}

[[gnu::noinline]] void DelayBox::match_and_draw(Entry& entry, const PacketBuffer& packet) {
  Flow& flow = *packet.flow;
  entry.configuration = configuration_;
  const bool unknown_to_ns2 =
      lifetime_ == FlowLifetime::first_fin && flow.key.protocol == Protocol::tcp && !entry.began_with_syn;
  // A filter describes a flow's first packet, so a later one must not undo the match.
  const bool keeps_rule = entry.rule != 0 && entry.rule <= rules().size() && rules()[entry.rule - 1].match;
  if (!keeps_rule) {
    const auto rule =
        unknown_to_ns2 ? std::nullopt : rules_.find(flow.opener().address, flow.responder().address, packet);
    if (rule && entry.rule != *rule + 1) ++hits_[*rule].flows;
    entry.rule = rule ? static_cast<std::uint32_t>(*rule + 1) : 0;
  }
  for (const Direction direction : both_directions) {
    Lane& lane = entry.lanes[direction];
    const bool treated = entry.rule != 0 && (symmetric_ || direction == flow.opening_direction);
    lane.draw = treated ? draw(rules()[entry.rule - 1].treatment[direction], flow) : FlowDraw{};
    lane.spacing.forget_credit();
    if (entry.rule != 0) flow.draws[direction] = lane.draw;
  }
  if (entry.rule != 0) flow.rule = entry.rule;
}

// Both directions use the same streams, so the same distribution gives them the same value.
FlowDraw DelayBox::draw(const FlowTreatment& treatment, const Flow& flow) const {
  const Identity identity = draw_identity_ / flow.identity;
  RandomStream delay_stream(identity / "delay");
  RandomStream loss_stream(identity / "loss");
  RandomStream rate_stream(identity / "rate");
  return {.delay = treatment.delay ? treatment.delay->draw_duration(delay_stream) : Duration{},
          .loss = treatment.loss ? treatment.loss->draw_probability(loss_stream) : Probability{},
          .rate = treatment.rate ? treatment.rate->draw_rate(rate_stream) : Rate{}};
}

}  // namespace meander
