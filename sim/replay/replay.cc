#include "replay/replay.h"

namespace meander {
namespace {

bool constrains(const LinkSettings& link) {
  return link.down || link.loss || link.loss_chain || !link.drop.empty() || link.held_limit ||
         link.bottleneck.limits_rate();
}

}  // namespace

RecordedTcpWatch::RecordedTcpWatch(const Topology& topology) {
  for (const TopologyLink& link : topology.links) {
    link.path.for_each_state([&](const OneWaySettings& way, Direction direction) {
      link_constrains_[direction] |= constrains(way.link);
      // In a topology, a link's way says nothing of a flow's direction.
      if (!topology.is_path) link_constrains_[opposite(direction)] |= constrains(way.link);
    });
  }
}

Warnings RecordedTcpWatch::warnings() const {
  if (!affected_) return {};
  return {
      "recorded TCP cannot react to loss or a rate: nothing is sent again, and no sender slows down; "
      "--timing reactive plays it again"};
}

Replay::Replay(World& world, const Topology& topology, CaptureReader& input, ReplayOptions options)
    : world_(world),
      feed_(input, world.pool,
            [this](Metadata metadata) { playback_.add_metadata(std::move(metadata), feed_.packets_read()); }),
      tcp_watch_(topology),
      playback_(world, topology, std::move(options), [this] { return feed_.origin(); }) {}

void Replay::run() {
  // Packets are read a few at a time, so that their flows are fetched from memory side by side.
  constexpr std::size_t batch_size = 32;
  std::array<CaptureFeed::Item, batch_size> batch;
  for (std::size_t count = batch_size; count == batch_size;) {
    count = 0;
    while (count < batch_size && feed_.next(batch[count])) ++count;
    std::array<std::uint32_t, batch_size> slots{};
    for (std::size_t index = 0; index < count; ++index)
      slots[index] = world_.flows.probable_slot(batch[index].hash);
    world_.flows.anticipate(slots);
    playback_.network().path(0).delaybox().anticipate(slots);
    for (CaptureFeed::Item& item : std::span(batch).first(count)) enter(item);
  }
  playback_.run_until_done([this] { return world_.ledger.in_flight_from_outside() == 0; }, usual_patience);
  playback_.write_metadata();
}

void Replay::enter(CaptureFeed::Item& item) {
  world_.scheduler.run_until(item.time);
  PacketBuffer& packet = *item.packet;
  world_.admit(packet, item.key, item.hash);
  packet.number = ++packets_entered_;
  const Flow& flow = *packet.flow;
  const Direction direction = packet.direction;
  playback_.enter(std::move(item.packet));
  tcp_watch_.observe(flow, direction);
}

Warnings Replay::warnings() const {
  Warnings warnings = tcp_watch_.warnings();
  for (const Warnings& more : {feed_.warnings(), playback_.warnings()})
    std::ranges::copy(more, std::back_inserter(warnings));
  return warnings;
}

}  // namespace meander
