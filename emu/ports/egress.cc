#include "emu/ports/egress.h"

#include <algorithm>

#include "emu/ports/reframe.h"
#include "wire/fragmentation.h"
#include "wire/segmentation.h"

namespace meander {
namespace {

// Segments that are due further apart leave apart, even when the emulator is behind.
constexpr Duration joining_window = std::chrono::microseconds{40};
constexpr std::size_t largest_joined_frame = 65535;
constexpr std::size_t most_joined_datagrams = 64;

}  // namespace

void Egress::send(Packet packet) {
  packet->due.time = world_.now();
  if (!run_.empty() && !joins_run(*packet)) flush();
  const bool may_be_continued = !packet->borrowed().empty() || may_join_as_datagram(*packet);
  run_.push_back(std::move(packet));
  if (!may_be_continued) flush();
}

bool Egress::may_join_as_datagram(const PacketBuffer& packet) const {
  const Port::Description& port = port_.description();
  return is_joinable_datagram(packet) && takes_joined_datagrams_ && !port.faces_a_wire && suits(packet, port);
}

bool Egress::joins_run(const PacketBuffer& packet) const {
  const PacketBuffer& first = *run_.front();
  if (packet.due.time - first.due.time > joining_window) return false;
  if (first.borrowed().empty()) {
    return run_.size() < most_joined_datagrams &&
           first.bytes().size() * (run_.size() + 1) <= largest_joined_frame && may_join_as_datagram(packet) &&
           follows_datagram(*run_.back(), packet);
  }
  return continues(*run_.back(), packet) &&
         first.borrowed().size() * run_.size() + packet.captured_length() <= largest_joined_frame;
}

void Egress::flush() {
  if (run_.empty()) return;
  const Time leaves = loop_.now();
  const bool are_segments = run_.size() > 1 && !run_.front()->borrowed().empty();
  const bool were_joined = are_segments ? write_segments() : run_.size() > 1 && write_datagrams();
  for (Packet& packet : run_) {
    if (were_joined || (!are_segments && write_alone(*packet))) {
      lateness_.add(leaves - packet->due.time);
      world_.ledger.deliver(*packet, packet->due.time);
    } else {
      world_.ledger.drop(std::move(packet), DropReason::port);
    }
  }
  run_.clear();
}

bool Egress::write_segments() {
  const PacketBuffer& first = *run_.front();
  const ByteView payload = join_segments(run_);
  return write(first, payload, {first.pending_checksum, static_cast<std::uint16_t>(first.borrowed().size())});
}

// If it fails, they are still there to be written one by one.
bool Egress::write_datagrams() {
  if (monitor_.would_lose_frames()) return false;
  const Packet whole = join_datagrams(world_.pool, run_);
  const auto size = static_cast<std::uint16_t>(run_.front()->transport().size() - UdpHeader::size);
  const int error = port_.send(*whole, {}, {whole->pending_checksum, size});
  if (error == EINVAL) takes_joined_datagrams_ = false;
  return error == 0;
}

bool Egress::write_alone(const PacketBuffer& packet) {
  const Port::Description& port = port_.description();
  const bool oversized =
      packet.layout.size > port.mtu && packet.layout.protocol == Protocol::tcp && packet.borrowed().empty();
  if (packet.layout.size > port.mtu && !oversized && suits(packet, port) &&
      may_be_fragmented(packet, packet.simulated)) {
    return std::ranges::all_of(
        fragment(world_.pool, packet, port.mtu, static_cast<std::uint32_t>(packet.number)),
        [this](const Packet& piece) { return write(*piece, {}, {}); });
  }
  if (!suits(packet, port) || oversized) {
    const Packet reframed = reframe(world_.pool, packet, port);
    if (!reframed) {
      monitor_.warn_once("drops frames without IP that were captured on another kind of link");
      return false;
    }
    return oversized && can_be_cut(*reframed) ? write_in_segments(*reframed) : write(*reframed, {}, {});
  }
  if (packet.pending_checksum && port.faces_a_wire) return write(*world_.pool.flatten(packet), {}, {});
  return write(packet, packet.borrowed(), {packet.pending_checksum});
}

// For an offloaded frame of a capture, which does not say how it was cut.
bool Egress::write_in_segments(PacketBuffer& whole) {
  const std::size_t room = std::min<std::size_t>(port_.description().mtu, 9000) + whole.layout.network;
  if (room <= header_size(whole)) return write(whole, {}, {});
  std::vector<Packet> segments;
  cut_into_segments(world_.pool, whole, room - header_size(whole), segments);
  return std::ranges::all_of(
      segments, [this](const Packet& segment) { return write(*world_.pool.flatten(*segment), {}, {}); });
}

bool Egress::write(const PacketBuffer& head, ByteView payload, Offload offload) {
  if (monitor_.would_lose_frames()) return false;
  const int error = port_.send(head, payload, offload);
  // A TUN device refuses a packet whose version field the path has corrupted, as its receiver would.
  if (error != 0 && !head.corrupted) monitor_.note_error(error);
  return error == 0;
}

}  // namespace meander
