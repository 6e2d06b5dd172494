#pragma once

#include "wire/packet.h"

namespace meander {

// A node's hooks in their order, and then its links' ends.
enum class ProbePoint : std::uint8_t {
  prerouting,
  local_in,
  forward,
  local_out,
  postrouting,
  enqueue,
  dequeue,
  arrival,
  departure
};

// Sees packets pass, and changes nothing.
class Probe : Pinned {
 public:
  virtual ~Probe() = default;
  // At arrival, enqueue and dequeue, the packet's place is the link.
  virtual void see(ProbePoint point, const PacketBuffer& packet) = 0;
};

}  // namespace meander
