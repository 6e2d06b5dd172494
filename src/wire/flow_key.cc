#include "wire/flow_key.h"

namespace meander {
namespace {

// RFC 792 and RFC 4443, 4.
bool is_echo(Protocol protocol, std::uint8_t type) {
  return (protocol == Protocol::icmp && (type == 0 || type == 8)) ||
         (protocol == Protocol::icmpv6 && (type == 128 || type == 129));
}

}  // namespace

FlowKey FlowKey::of(const PacketBuffer& packet) {
  FlowKey key;
  if (!packet.layout.is_ip()) {
    key.interface = packet.interface;
    return key;
  }
  // Built in place, since a copy would wait for the stores that made it.
  new (&key.source.address) Address(packet.source());
  new (&key.destination.address) Address(packet.destination());
  key.protocol = packet.layout.protocol;
  const ByteView transport = packet.transport();
  if (transport.size() >= 4 && has_ports(key.protocol)) {
    key.source.port = load<std::uint16_t>(transport, 0);
    key.destination.port = load<std::uint16_t>(transport, 2);
  } else if (transport.size() >= 6 && is_echo(key.protocol, transport[0])) {
    key.source.port = key.destination.port = load<std::uint16_t>(transport, 4);
  }
  return key;
}

}  // namespace meander
