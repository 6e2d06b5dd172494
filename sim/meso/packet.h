#pragma once

#include "meso/routes.h"

namespace meander::meso {

// A place in the table of flows, which a later flow may take. Long-lived flows have the first places.
using FlowId = std::uint32_t;

enum class PacketKind : std::uint8_t { syn, syn_ack, data, ack, nak };
inline constexpr auto packet_kind_names =
    std::to_array<std::string_view>({"SYN", "SYN+ACK", "DT", "ACK", "NAK"});

// It has no size and no payload, and is copied from queue to queue. Default values would keep std::vector
// from copying many at once.
struct Packet {
  FlowId flow;
  // The low bits of a data packet's number; in an answer, of the number that is expected next.
  std::uint32_t sequence;
  // These two are the source's, and an answer brings them back: when it sent the packet, and the low bits of
  // how many answers it had by then.
  Step sent;
  std::uint32_t answered_before;
  RouteCursor route;
  // An access router.
  RouterId to;
  PacketKind kind;
  FlowClass flow_class;

  bool is_for_receiver() const { return kind == PacketKind::syn || kind == PacketKind::data; }
};

}  // namespace meander::meso
