#pragma once

#include <cstdint>

#include "core/random.h"
#include "wire/address.h"
#include "wire/headers.h"
#include "wire/packet.h"

namespace meander {

// What the packets of one direction of a flow have in common. A ping's identifier stands in both ports.
// Frames without IP have no addresses, and differ only by interface.
struct FlowKey {
  Endpoint source;
  Endpoint destination;
  Protocol protocol = Protocol::no_next_header;
  std::uint32_t interface = 0;

  // From the packet's own headers: a later fragment has no ports.
  static FlowKey of(const PacketBuffer& packet);

  bool is_ip() const { return source.address.version() != IpVersion::none; }
  FlowKey reversed() const { return {destination, source, protocol, interface}; }
  // The same for both directions, and on every machine.
  std::uint64_t conversation_hash() const {
    const std::uint64_t ends = hash_of(source) + hash_of(destination);
    return scramble(ends + (std::uint64_t{interface} << 8) + static_cast<std::uint8_t>(protocol));
  }

  friend bool operator==(const FlowKey&, const FlowKey&) = default;

 private:
  static std::uint64_t hash_of(const Endpoint& end) {
    return scramble(scramble(end.address.hash()) + end.port);
  }
};

}  // namespace meander
