#include "replay/replay.h"

#include "core/format.h"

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
  return {"recorded TCP cannot react to loss or a rate: nothing is sent again, and no sender slows down"};
}

Replay::Replay(World& world, const Topology& topology, CaptureReader& input, ReplayOptions options)
    : world_(world),
      options_(std::move(options)),
      feed_(input, world.pool,
            [this](Metadata metadata) {
              if (output_) output_->add(std::move(metadata), feed_.packets_read());
            }),
      tcp_watch_(topology),
      network_(world, topology, this),
      traffic_(world, network_, std::move(options_.flows),
               {options_.warmup, options_.both_sides, [this] { return timestamp(); }}) {
  for (const auto& [name, id] : topology.node_ids) network_.node(id).set_role(Node::Role::beside_outside);
  if (options_.output != nullptr) output_.emplace(*options_.output);
}

void Replay::run() {
  // Packets are read a few at a time, so that their flows are fetched from memory side by side.
  constexpr std::size_t batch_size = 32;
  constexpr std::uint64_t packets_between_progress = 4096;
  std::array<CaptureFeed::Item, batch_size> batch;
  for (std::size_t count = batch_size; count == batch_size;) {
    count = 0;
    while (count < batch_size && feed_.next(batch[count])) ++count;
    std::array<std::uint32_t, batch_size> slots{};
    for (std::size_t index = 0; index < count; ++index)
      slots[index] = world_.flows.probable_slot(batch[index].hash);
    world_.flows.anticipate(slots);
    network_.path(0).delaybox().anticipate(slots);
    for (CaptureFeed::Item& item : std::span(batch).first(count)) enter(item);
    if (packets_entered_ % packets_between_progress == 0 && options_.on_progress) options_.on_progress();
  }
  drain();
  if (output_) output_->write_remaining_blocks();
}

void Replay::drain() {
  // Simulated flows and processes never end by themselves, and may starve a recorded packet for good.
  constexpr Duration patience = std::chrono::minutes{10};
  const bool may_never_rest = traffic_.has_flows() || std::ranges::any_of(network_.nodes(), &Node::processor);
  std::uint64_t held = world_.ledger.in_flight_from_outside();
  for (Time progress = world_.now();
       held > 0 && !(may_never_rest && world_.now() - progress > patience) && world_.scheduler.run_next();) {
    if (held != world_.ledger.in_flight_from_outside()) progress = world_.now();
    held = world_.ledger.in_flight_from_outside();
  }
}

Report Replay::report() const {
  Report report = gather_report(world_, network_);
  traffic_.add_results(report);
  return report;
}

void Replay::enter(CaptureFeed::Item& item) {
  world_.scheduler.run_until(item.time);
  PacketBuffer& packet = *item.packet;
  world_.admit(packet, item.key, item.hash);
  packet.number = ++packets_entered_;
  if (options_.both_sides != nullptr) options_.both_sides->entered(packet, timestamp());
  if (output_ && is_recorded_on_entry(packet)) output_->write(packet, timestamp());
  const Flow& flow = *packet.flow;
  const Direction direction = packet.direction;
  network_.enter_recorded(std::move(item.packet));
  tcp_watch_.observe(flow, direction);
}

void Replay::receive(Packet packet) {
  world_.ledger.deliver(*packet, world_.now());
  if (options_.both_sides != nullptr) options_.both_sides->arrived(*packet, timestamp());
  if (output_ && !is_recorded_on_entry(*packet)) output_->write_last_use(std::move(packet), timestamp());
}

bool Replay::is_recorded_on_entry(const PacketBuffer& packet) const {
  return options_.sniffer == (packet.direction == Direction::up ? Sniffer::client : Sniffer::server);
}

Timestamp Replay::timestamp() const {
  const Duration elapsed = world_.now() - start_of_run;
  if (elapsed > Timestamp::max() - feed_.origin())
    throw RunError("a packet would arrive after the year 2262");
  return feed_.origin() + elapsed;
}

Warnings Replay::warnings() const {
  Warnings warnings = tcp_watch_.warnings();
  std::ranges::copy(feed_.warnings(), std::back_inserter(warnings));
  if (const std::uint64_t held = world_.ledger.in_flight_from_outside(); held > 0) {
    warnings.push_back(count_of(held, "packet") +
                       " stayed queued behind a link that was down or busy; they count as in flight");
  }
  std::ranges::copy(warnings_about(world_, network_), std::back_inserter(warnings));
  return warnings;
}

}  // namespace meander
