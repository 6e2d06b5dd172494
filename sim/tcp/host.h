// What a connection needs of the place where it runs.
#pragma once

#include "tcp/segment.h"
#include "wire/world.h"

namespace meander {

class Connection;

// How a connection's packets travel.
struct ConnectionRoute {
  IpEnvelope envelope;
  std::uint16_t local_port = 0;
  std::uint16_t remote_port = 0;
  NodeId to_node = no_node;
  Flow* flow = nullptr;
  Direction direction = Direction::up;
};

class TcpHost {
 public:
  virtual ~TcpHost() = default;
  virtual World& world() const = 0;
  virtual Identity identity_for(const ConnectionRoute& route) const = 0;
  virtual std::size_t mtu_for(const ConnectionRoute& route) const = 0;
  // No segment may reach a connection before this has returned.
  virtual void send(const ConnectionRoute& route, const Segment& segment) = 0;
  // It has closed. Its memory must last until the present event has ended.
  virtual void retire(Connection& connection) = 0;

  // RFC 9293, 3.10.7.1.
  void send_reset(const ConnectionRoute& route, const Segment& offender) {
    if (offender.has(TcpHeader::rst)) return;
    Segment reset;
    reset.source_port = route.local_port;
    reset.destination_port = route.remote_port;
    reset.flags = TcpHeader::rst;
    if (offender.has(TcpHeader::ack)) {
      reset.sequence = offender.acknowledgement;
    } else {
      reset.flags |= TcpHeader::ack;
      reset.acknowledgement = offender.sequence + offender.sequence_length();
    }
    send(route, reset);
  }
};

}  // namespace meander
