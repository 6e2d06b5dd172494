#include "replay/playback.h"

#include "core/format.h"

namespace meander {

Playback::Playback(World& world, const Topology& topology, ReplayOptions options,
                   std::function<Timestamp()> origin)
    : world_(world),
      options_(std::move(options)),
      origin_(std::move(origin)),
      network_(world, topology, this),
      traffic_(world, network_, std::move(options_.traffic),
               {options_.both_sides, [this] { return timestamp(); }}) {
  for (const auto& [name, id] : topology.node_ids) network_.node(id).set_role(Node::Role::beside_outside);
  if (options_.output != nullptr) output_.emplace(*options_.output);
}

void Playback::enter(Packet packet) {
  constexpr std::uint64_t packets_between_progress = 4096;
  if (++packets_entered_ % packets_between_progress == 0) show_progress();
  if (options_.both_sides != nullptr) options_.both_sides->entered(*packet, timestamp());
  if (output_ && is_recorded_on_entry(*packet)) output_->write(*packet, timestamp());
  network_.enter_recorded(std::move(packet));
}

void Playback::receive(Packet packet) {
  world_.ledger.deliver(*packet, world_.now());
  if (on_arrival) on_arrival(*packet);
  if (options_.both_sides != nullptr) options_.both_sides->arrived(*packet, timestamp());
  if (output_ && !is_recorded_on_entry(*packet)) output_->write_last_use(std::move(packet), timestamp());
}

void Playback::run_until_done(const std::function<bool()>& is_done, Duration patience) {
  // Simulated flows and processes never end by themselves, and may starve a recorded packet for good.
  const bool may_never_rest = traffic_.has_flows() || std::ranges::any_of(network_.nodes(), &Node::processor);
  const auto state = [this] { return std::pair{packets_entered_, world_.ledger.in_flight_from_outside()}; };
  auto before = state();
  for (Time progress = world_.now(); !is_done() && !(may_never_rest && world_.now() - progress > patience) &&
                                     world_.scheduler.run_next();) {
    if (std::exchange(before, state()) != state()) progress = world_.now();
  }
}

bool Playback::is_recorded_on_entry(const PacketBuffer& packet) const {
  return options_.sniffer == (packet.direction == Direction::up ? Sniffer::client : Sniffer::server);
}

Timestamp Playback::timestamp() const {
  const Duration elapsed = world_.now() - start_of_run;
  const Timestamp origin = origin_();
  if (elapsed > Timestamp::max() - origin) throw RunError("a packet would arrive after the year 2262");
  return origin + elapsed;
}

Report Playback::report() const {
  Report report = gather_report(world_, network_);
  traffic_.add_results(report);
  return report;
}

Warnings Playback::warnings() const {
  Warnings warnings;
  if (const std::uint64_t held = world_.ledger.in_flight_from_outside(); held > 0) {
    warnings.push_back(count_of(held, "packet") +
                       " stayed queued behind a link that was down or busy; they count as in flight");
  }
  std::ranges::copy(warnings_about(world_, network_), std::back_inserter(warnings));
  return warnings;
}

}  // namespace meander
