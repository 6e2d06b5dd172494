#pragma once

#include "capture/named_interfaces.h"

namespace meander {

// Records both ends of a path in one capture: a packet shows on the interface "client" or "server" when
// it enters, and on the other when it arrives.
class SideCapture {
 public:
  explicit SideCapture(CaptureWriter& writer) : writer_(writer), interfaces_(writer) {}

  void entered(const PacketBuffer& packet, Timestamp time) {
    write(packet, packet.direction == Direction::up, time);
  }
  void arrived(const PacketBuffer& packet, Timestamp time) {
    write(packet, packet.direction == Direction::down, time);
  }
  // Describes both sides for a link type. Without it, they are described with their first packet.
  std::uint32_t declare(LinkType link_type) {
    const std::uint32_t client = interfaces_.number_of("client", link_type);
    interfaces_.number_of("server", link_type);
    return client;
  }

 private:
  void write(const PacketBuffer& packet, bool at_client, Timestamp time) {
    writer_.write(packet, declare(packet.link_type) + (at_client ? 0 : 1), time);
  }

  CaptureWriter& writer_;
  NamedInterfaces interfaces_;
};

}  // namespace meander
