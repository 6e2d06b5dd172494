#include "emu/emulator.h"

#include <cerrno>

#include "wire/segmentation.h"

namespace meander {
namespace {

constexpr Duration activity_delay = std::chrono::milliseconds{100};

}  // namespace

Emulator::End::End(Emulator& emulator, Port& own_port)
    : port(own_port),
      monitor(emulator.loop_, port, emulator.options_.warn,
              [&emulator](const std::string& cause) {
                emulator.failure_ = cause;
                emulator.loop_.stop();
              }),
      egress(emulator.world_, emulator.loop_, port, monitor, emulator.lateness_) {}

Emulator::Emulator(World& world, RealtimeLoop& loop, const PathSettings& settings, PerDirection<Port*> exits,
                   EmulatorOptions options)
    : world_(world),
      loop_(loop),
      options_(std::move(options)),
      activity_(loop, options_.on_activity),
      path_(world, settings, *this) {
  exits_.up = &ends_.emplace_back(*this, *exits.up);
  exits_.down = exits.down == exits.up ? exits_.up : &ends_.emplace_back(*this, *exits.down);
  loop_.before_waiting([this] { flush(); });
}

Emulator::~Emulator() {
  loop_.before_waiting(nullptr);
  for (End& end : ends_) end.port.release_buffer();
}

void Emulator::carry_both_ways() {
  for (const Direction direction : both_directions) {
    End& entrance = *exits_[opposite(direction)];
    entrance.watch.emplace(loop_, entrance.port.descriptor(),
                           [this, &entrance, direction] { return read_from(entrance, direction); });
  }
}

bool Emulator::read_from(End& end, Direction direction) {
  // Then the other port has its turn.
  constexpr int most_frames = 16;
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
      take_in(end, std::move(frame), direction);
      flush();
    }
  }
  return true;
}

void Emulator::take_in(End& end, Port::Received frame, Direction direction) {
  PacketBuffer& whole = *frame.packet;
  whole.interface = static_cast<std::uint32_t>(direction);
  FlowKey key = FlowKey::of(whole);
  if (whole.layout.fragment == Fragment::first) fragments_.learn(whole, world_.now());
  if (whole.layout.fragment == Fragment::later) key = fragments_.find(whole, world_.now()).value_or(key);
  const FlowHash hash(key);
  if (frame.segment_size == 0) {
    enter(std::move(frame.packet), key, hash, direction);
    return;
  }
  const bool tunnelled = whole.pending_checksum && whole.pending_checksum.start != whole.layout.transport;
  if (tunnelled || !can_be_cut(whole)) {
    ++unreadable_frames_;
    end.monitor.warn_once(
        "gave an offloaded frame inside a tunnel, which cannot be cut; turn tso, gso and gro off with "
        "ethtool -K");
    return;
  }
  cut_into_segments(world_.pool, whole, frame.segment_size, segments_);
  for (Packet& segment : segments_) enter(std::move(segment), key, hash, direction);
  segments_.clear();
}

std::pair<const Flow*, Direction> Emulator::enter(Packet packet, const FlowKey& key, FlowHash hash,
                                                  std::optional<Direction> side) {
  activity_.set(activity_delay);
  world_.admit(*packet, key, hash, side);
  const std::pair<const Flow*, Direction> place{packet->flow, packet->direction};
  if (options_.capture != nullptr) options_.capture->entered(*packet, loop_.timestamp_of(world_.now()));
  if (world_.pool.in_use() > options_.memory_limit) {
    world_.ledger.drop(std::move(packet), DropReason::memory);
  } else {
    path_.receive(std::move(packet));
  }
  return place;
}

void Emulator::receive(Packet packet) {
  activity_.set(activity_delay);
  if (options_.capture != nullptr) options_.capture->arrived(*packet, loop_.timestamp_of(world_.now()));
  if (gate_ != nullptr && packet->direction == Direction::up) {
    gate_->receive(std::move(packet));
  } else {
    send_out(std::move(packet));
  }
}

void Emulator::flush() {
  for (End& end : ends_) end.egress.flush();
}

Report Emulator::report() {
  flush();
  Report report = gather_report(world_, path_);
  report.duration = loop_.now() - start_of_run;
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
