#include "reactive/reactive_replay.h"

#include "core/format.h"
#include "core/text/quantity.h"
#include "reactive/conversation.h"
#include "reactive/datagram_player.h"
#include "reactive/messages.h"

namespace meander {

ReactiveSettings read_reactive_settings(const std::optional<Setting>& table) {
  ReactiveSettings settings;
  settings.tcp.receive_buffer = linux_receive_buffer;
  if (!table) return settings;
  TableReader keys(*table);
  if (const Setting* tcp = keys.take("tcp")) {
    for (const std::string_view key :
         {"mss", "sack", "timestamps", "window_scaling", "initial_sequence", "nagle", "time_wait"}) {
      if (const Setting* given = TableReader(*tcp).take(key))
        given->fail("in a reactive replay, the capture decides this");
    }
  }
  settings.tcp = read_tcp_settings(keys, settings.tcp);
  if (keys.optional("client_waits", parse_switch) == false) settings.client_waits = ClientWaits::not_at_all;
  keys.finish();
  return settings;
}

ReactiveReplay::ReactiveReplay(World& world, const Topology& topology, CaptureReader& input,
                               ReplayOptions options, Settings settings)
    : world_(world),
      settings_(std::move(settings)),
      feed_(input, world.pool,
            [this](Metadata metadata) {
              // The recorded interfaces' counts would be wrong for the new packets.
              if (!std::holds_alternative<InterfaceStatistics>(metadata))
                playback_.add_metadata(std::move(metadata), 0);
            }),
      playback_(world, topology, std::move(options), [this] { return feed_.origin(); }),
      comparison_(settings_.flows.ended_flows_kept > 0),
      cue_timer_(world.scheduler, call<&ReactiveReplay::cue_flows>(this)),
      clearing_timer_(world.scheduler, call<&ReactiveReplay::clear_dismissed>(this)) {
  world_.ledger.add_witness(*this);
  playback_.on_arrival = [this](const PacketBuffer& packet) {
    Act* const act = act_of(*packet.flow);
    if (act == nullptr) return;
    if (packet.direction == Direction::down) note_seen(*act);
    act->player->note_arrival(packet);
  };
}

ReactiveReplay::~ReactiveReplay() { world_.ledger.remove_witness(*this); }

void ReactiveReplay::run() {
  recording_.read(feed_, settings_.flows, [this] { playback_.show_progress(); });
  is_read_ = true;
  playback_.write_metadata();
  cue_flows();
  const auto is_done = [this] {
    return acts_.empty() && !cue_timer_.armed() && world_.ledger.in_flight_from_outside() == 0;
  };
  // No flow thinks for longer than it may be idle, but the capture may be silent for any time between flows.
  do {
    playback_.run_until_done(is_done, usual_patience + settings_.flows.idle);
  } while (cue_timer_.armed());
  for (Act& act : acts_) {
    if (act.player) conclude(act);
  }
}

std::optional<double> ReactiveReplay::share_started() const {
  if (!is_read_) return std::nullopt;
  return std::min(to_seconds(world_.now() - start_of_run) / std::max(to_seconds(recording_.duration()), 1e-9),
                  1.0);
}

// Flows are cued ahead of their recorded times, because on a faster network their DNS answers come sooner.
void ReactiveReplay::cue_flows() {
  constexpr Duration lead = std::chrono::seconds{5};
  constexpr std::size_t most_cued_ahead = 10'000;
  for (; next_flow_ < recording_.flows().size(); ++next_flow_) {
    const RecordedFlow flow = recording_.flows()[next_flow_];
    const Time due = cued_ < most_cued_ahead ? flow.start - lead : flow.start;
    if (due > world_.now()) return cue_timer_.arm(due);
    while (!answers_.empty() && flow.start - answers_.begin()->second.recorded > longest_wait_after_dns)
      answers_.erase(answers_.begin());
    const auto act = acts_.emplace(acts_.end(), *this, flow);
    act->place = act;
    ++cued_;
    if (const auto answer = answers_.find(flow.dns_answer);
        flow.dns_answer == 0 || answer != answers_.end()) {
      cue(*act, flow.dns_answer == 0 ? nullptr : &answer->second);
    } else {
      awaiting_answers_.emplace(flow.dns_answer, &*act);
    }
  }
}

void ReactiveReplay::cue(Act& act, const Answer* answer) {
  const bool follows = answer != nullptr && answer->arrival != never;
  const Duration to_client = recording_.round_trip_to(act.recorded.key.source.address).value_or(Duration{});
  act.timer.arm(follows ? answer->arrival + std::max(act.recorded.after_dns - to_client, Duration{})
                        : act.recorded.start);
}

void ReactiveReplay::announce(std::uint64_t answer, Time recorded, bool has_arrived) {
  const Answer& known = answers_[answer] = {recorded, has_arrived ? world_.now() : never};
  const auto [first, last] = awaiting_answers_.equal_range(answer);
  for (auto waiting = first; waiting != last; ++waiting) cue(*waiting->second, &known);
  awaiting_answers_.erase(first, last);
}

void ReactiveReplay::begin(Act& act) {
  const FlowKey& key = act.recorded.key;
  if (key.protocol == Protocol::tcp) {
    std::list<Act*>& users = port_users_[FlowHash(key).conversation];
    if (users.empty() || users.front() != &act) users.push_back(&act);
    if (users.front() != &act) return;
  }
  --cued_;
  Flow& flow = world_.flows.open_pinned(key, world_.now());
  flow.player = &act;
  act.player = player_for(act.recorded, flow);
  act.player->start();
}

std::unique_ptr<Player> ReactiveReplay::player_for(const RecordedFlow& recorded, Flow& flow) {
  const Duration shift = world_.now() - recorded.start;
  const Protocol protocol = recorded.key.protocol;
  if (is_udp_or_icmp(protocol))
    return make_datagram_player(
        *this, flow,
        recover_datagram_script(recording_, recorded, world_.pool, settings_.playing.client_waits), shift);
  std::string_view obstacle =
      recorded.key.is_ip() ? "IP protocols other than TCP, UDP and ICMP" : "frames without IP";
  if (protocol == Protocol::tcp) {
    const Survey survey(recording_, recorded, world_.pool);
    obstacle = survey.obstacle();
    if (obstacle.empty()) return make_conversation(*this, flow, survey, settings_.playing);
  }
  return make_datagram_player(*this, flow, script_as_recorded(recording_, recorded, world_.pool, obstacle),
                              shift);
}

void ReactiveReplay::note_seen(Act& act) const {
  act.first_seen = act.first_seen.value_or(world_.now());
  act.last_seen = world_.now();
}

void ReactiveReplay::send(Player& player, Packet packet, Direction direction, std::uint64_t number) {
  world_.emit(*packet, player.flow(), direction);
  packet->number = number;
  if (direction == Direction::up) note_seen(*act_of(player.flow()));
  playback_.enter(std::move(packet));
}

void ReactiveReplay::dropped(const PacketBuffer& packet, DropReason /*reason*/,
                             std::string_view /*element*/) {
  if (Act* const act = act_of(*packet.flow)) act->player->note_loss(packet);
}

void ReactiveReplay::dismiss(Player& player) {
  dismissed_.push_back(act_of(player.flow()));
  clearing_timer_.arm(world_.now());
}

void ReactiveReplay::conclude(Act& act) {
  Flow& flow = act.player->flow();
  comparison_.add({flow.number, flow.key, act.recorded.start,
                   act.last_seen - act.first_seen.value_or(act.last_seen), act.player->performance()});
  act.player.reset();
  flow.player = nullptr;
  flow.closed = true;
  --flow.pins;
}

void ReactiveReplay::clear_dismissed() {
  for (Act* act : std::exchange(dismissed_, {})) {
    conclude(*act);
    if (const auto users = port_users_.find(FlowHash(act->recorded.key).conversation);
        users != port_users_.end()) {
      users->second.pop_front();
      users->second.empty() ? static_cast<void>(port_users_.erase(users))
                            : users->second.front()->timer.arm(world_.now());
    }
    acts_.erase(act->place);
  }
}

Report ReactiveReplay::report() const {
  Report report = playback_.report();
  comparison_.add_to(report, recording_);
  return report;
}

Warnings ReactiveReplay::warnings() const {
  Warnings warnings = feed_.warnings();
  std::ranges::copy(comparison_.warnings(), std::back_inserter(warnings));
  if (cued_ > 0)
    warnings.push_back(count_of(cued_, "flow") + " never started: what they waited for stayed queued");
  std::ranges::copy(playback_.warnings(), std::back_inserter(warnings));
  return warnings;
}

}  // namespace meander
