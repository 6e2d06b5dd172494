// What a simulated node does with the packets that are for it: reassembly, ICMP, and finding the transport.
#pragma once

#include <map>
#include <unordered_map>

#include "node/reassembly.h"

namespace meander {

class Node;

// The upper side of IP.
class Transport : Pinned {
 public:
  virtual ~Transport() = default;
  // The datagram is whole and its checksum right. It lasts until this returns.
  virtual void receive(const PacketBuffer& datagram) = 0;
  // An error that quotes a packet from this transport's port.
  virtual void receive_error(const ReceivedIcmpError& /*error*/) {}
};

class HostStack : Pinned {
 public:
  HostStack(World& world, Node& node, const IpSettings& settings);

  // A ping's identifier is its port, and port 0 stands for all that are not bound. Returns false if it is
  // taken.
  bool bind(Protocol protocol, std::uint16_t port, Transport& transport);
  void unbind(Protocol protocol, std::uint16_t port) { transports_.erase(key_for(protocol, port)); }
  // It takes all ports. Without one, TCP is an unknown protocol.
  void set_tcp(Transport* tcp) { tcp_ = tcp; }

  void receive(Packet packet);
  void receive_error(const PacketBuffer& message);
  // What routers have said of the way to `destination`, if anything (RFC 1191, RFC 8201).
  std::optional<std::size_t> path_mtu(const Address& destination) const;
  bool knows_any_path_mtu() const { return !path_mtus_.empty(); }
  std::size_t held() const { return reassembly_.held(); }

 private:
  static std::uint32_t key_for(Protocol protocol, std::uint16_t port) {
    return std::uint32_t{static_cast<std::uint8_t>(protocol)} << 16 | port;
  }

  Transport* find(Protocol protocol, std::uint16_t port) const;
  // Why the datagram is refused, if it is. Otherwise `transport` takes it, or the stack itself if that is
  // null.
  std::optional<DropReason> examine(const PacketBuffer& datagram, Transport*& transport);
  void examine_and_receive(Packet packet);
  void receive_icmp(const PacketBuffer& message);

  World& world_;
  Node& node_;
  Reassembly reassembly_;
  Transport* tcp_ = nullptr;
  std::unordered_map<std::uint32_t, Transport*> transports_;
  std::map<Address, std::size_t> path_mtus_;
};

}  // namespace meander
