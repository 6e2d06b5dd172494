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
  std::string protocol_name() const { return is_ip() ? name_of(protocol) : "non-ip"; }
  std::string text_of(const Endpoint& end) const {
    return has_ports(protocol) ? end.text() : end.address.text();
  }
  FlowKey reversed() const { return {destination, source, protocol, interface}; }

  friend bool operator==(const FlowKey&, const FlowKey&) = default;
};

// Stands for a key in tables. It is the same on every machine. Of a million flows that are open at once,
// two share a hash in one run out of 37 million, and then count as one.
struct FlowHash {
  // The same for both directions.
  std::uint64_t conversation = 0;
  std::uint64_t source = 0;

  FlowHash() = default;
  explicit FlowHash(const FlowKey& key) : source(of(key.source)) {
    const std::uint64_t ends = source + of(key.destination);
    conversation =
        scramble(ends + (std::uint64_t{key.interface} << 8) + static_cast<std::uint8_t>(key.protocol));
  }

  static std::uint64_t of(const Endpoint& end) {
    return scramble(end.address.hash() + end.port * golden_gamma);
  }
};

}  // namespace meander
