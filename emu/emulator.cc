#include "emu/emulator.h"

#include <cerrno>

#include "wire/segmentation.h"

namespace meander {
namespace {

constexpr Duration activity_delay = std::chrono::milliseconds{100};

}  // namespace

Emulator::End::End(Emulator& emulator, const Attachment& attachment)
    : node(attachment.node),
      port(*attachment.port),
      number(static_cast<std::uint32_t>(emulator.ends_.size())),
      monitor(emulator.loop_, port, emulator.options_.warn,
              [&emulator](const std::string& cause) {
                emulator.failure_ = cause;
                emulator.loop_.stop();
              }),
      egress(emulator.world_, emulator.loop_, port, monitor, emulator.lateness_) {
  if (node == no_node) return;
  for (const Direction direction : both_directions) {
    if (emulator.network_.topology().side[direction] == node) side = direction;
  }
  if (attachment.role == Node::Role::real && port.description().link_type == LinkType::ethernet) {
    const auto is_inside = [this, &routes = emulator.network_.routes()](const Address& address) {
      const NodeId owner = routes.owner_of(address);
      return owner != no_node && owner != node;
    };
    edge.emplace(emulator.world_.pool, port, EthernetEdge::Settings{is_inside, attachment.only_neighbour});
  }
  watch.emplace(emulator.loop_, port.descriptor(), [this, &emulator] { return emulator.read_from(*this); });
}

Emulator::Emulator(World& world, RealtimeLoop& loop, const Topology& topology,
                   const std::vector<Attachment>& attachments, EmulatorOptions options)
    : world_(world),
      loop_(loop),
      options_(std::move(options)),
      network_(world, topology, this),
      exits_(topology.nodes.size()),
      activity_(loop, options_.on_activity) {
  for (const Attachment& attachment : attachments) {
    End& end = ends_.emplace_back(*this, attachment);
    const bool takes_all = attachment.node == no_node;
    for (std::size_t node = takes_all ? 0 : attachment.node;
         node < (takes_all ? exits_.size() : attachment.node + 1U); ++node) {
      exits_[node] = &end;
      network_.node(static_cast<NodeId>(node)).set_role(attachment.role);
    }
  }
  traffic_.emplace(world, network_, std::move(options_.traffic),
                   Traffic::Options{options_.capture, [this] { return timestamp(); }});
  loop_.before_waiting([this] { flush(); });
}

Timestamp Emulator::timestamp() {
  activity_.set(activity_delay);
  return loop_.timestamp_of(world_.now());
}

Emulator::~Emulator() {
  loop_.before_waiting(nullptr);
  for (End& end : ends_) end.port.release_buffer();
}

bool Emulator::read_from(End& end) {
  // Then the other ports have their turn.
  constexpr int most_frames = 32;
  for (int count = 0; count < most_frames; ++count) {
    Port::Received frame = end.port.receive(world_.pool);
    if (frame.error == EAGAIN) return false;
    if (frame.error == EINVAL || frame.error == EMSGSIZE) {
      ++unreadable_frames_;
      end.monitor.warn_once(
          "gave an offloaded frame that the kernel cannot describe; turn offload off with ethtool -K");
    } else if (frame.error != 0) {
      end.monitor.note_error(frame.error);
      return false;
    } else {
      loop_.catch_up();
      // Datagrams that have queued up are read on, so that they can leave together.
      const bool is_in_a_train = count > 0 && frame.packet->layout.protocol == Protocol::udp;
      if (end.edge) frame.packet = end.edge->unwrap(*frame.packet);
      if (frame.packet) take_in(end, std::move(frame));
      if (!is_in_a_train) flush();
    }
  }
  return true;
}

void Emulator::take_in(End& end, Port::Received frame) {
  PacketBuffer& whole = *frame.packet;
  whole.interface = end.number;
  whole.from_outside = true;
  FlowKey key = FlowKey::of(whole);
  if (whole.layout.fragment == Fragment::first) fragments_.learn(whole, world_.now());
  if (whole.layout.fragment == Fragment::later) key = fragments_.find(whole, world_.now()).value_or(key);
  const bool tunnelled = whole.pending_checksum && whole.pending_checksum.start != whole.layout.transport;
  if (frame.segment_size == 0) {
    segments_.push_back(std::move(frame.packet));
  } else if (!tunnelled && can_be_cut(whole)) {
    cut_into_segments(world_.pool, whole, frame.segment_size, segments_);
  } else {
    ++unreadable_frames_;
    end.monitor.warn_once(
        "gave an offloaded frame inside a tunnel, which cannot be cut; turn tso, gso and gro off with "
        "ethtool -K");
  }
  const FlowHash hash(key);
  // Where there are more than two ends, only the flow can tell which way is up.
  const std::optional<Direction> side = ends_.size() == 2 ? end.side : std::nullopt;
  for (Packet& segment : segments_) {
    world_.admit(*segment, key, hash, side);
    if (admit(segment)) network_.enter_at(end.node, std::move(segment));
  }
  segments_.clear();
}

std::pair<const Flow*, Direction> Emulator::enter_recorded(Packet packet, const FlowKey& key, FlowHash hash) {
  world_.admit(*packet, key, hash);
  const std::pair<const Flow*, Direction> place{packet->flow, packet->direction};
  if (admit(packet)) network_.enter_recorded(std::move(packet));
  return place;
}

bool Emulator::admit(Packet& packet) {
  activity_.set(activity_delay);
  if (options_.capture != nullptr) options_.capture->entered(*packet, loop_.timestamp_of(world_.now()));
  if (world_.pool.in_use() <= options_.memory_limit) return true;
  world_.ledger.drop(std::move(packet), DropReason::memory);
  return false;
}

void Emulator::receive(Packet packet) {
  activity_.set(activity_delay);
  if (options_.capture != nullptr) options_.capture->arrived(*packet, loop_.timestamp_of(world_.now()));
  if (gate_ != nullptr && packet->to_node == network_.topology().side.down) {
    packet->spend_on(DelayPart::queue, world_.now());
    gate_->receive(std::move(packet));
  } else {
    send_out(std::move(packet));
  }
}

void Emulator::send_out(Packet packet) {
  End& end = *exits_[packet->to_node];
  if (end.edge && packet->layout.is_ip()) packet = end.edge->wrap(*packet);
  if (!end.egress.has_unsent()) unflushed_.push_back(&end);
  end.egress.send(std::move(packet));
}

void Emulator::flush() {
  for (End* end : unflushed_) end->egress.flush();
  unflushed_.clear();
}

Report Emulator::report() {
  flush();
  Report report = gather_report(world_, network_);
  report.duration = loop_.now() - start_of_run;
  traffic_->add_results(report);
  if (gate_ != nullptr) report.in_flight += gate_->held();
  RealtimeResult& realtime = report.realtime.emplace();
  realtime.lateness_p50 = lateness_.percentile(0.5);
  realtime.lateness_p99 = lateness_.percentile(0.99);
  realtime.lateness_max = lateness_.longest();
  realtime.host_drops = unreadable_frames_;
  for (End& end : ends_) {
    if (end.watch) realtime.host_drops += end.port.host_drops();
  }
  return report;
}

}  // namespace meander
