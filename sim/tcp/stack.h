// A node's TCP: its listeners and connections.
#pragma once

#include <functional>
#include <map>

#include "node/node.h"
#include "tcp/connection.h"

namespace meander {

class TcpStack final : private Transport {
 public:
  // Asked about each SYN, with its flow. None refuses it.
  using Listener = std::function<std::optional<ConnectionSetup>(const Flow&)>;

  explicit TcpStack(Node& node);
  ~TcpStack() override;

  void listen(std::uint16_t port, Listener listener) { listeners_[port] = std::move(listener); }
  // The connection sends its SYN when connect() is called on it. Its addresses and ports must be free.
  Connection& open(const ConnectionRoute& route, ConnectionSetup setup);

  // For its connections.
  World& world() const { return node_.world(); }
  Identity identity_for(const ConnectionRoute& route) const {
    return world().identity() / "tcp" / route.flow->identity / node_.settings().name;
  }
  std::size_t mtu_for(const ConnectionRoute& route) const {
    return node_.mtu_towards(route.to_node, route.envelope.destination);
  }
  void send(const ConnectionRoute& route, const Segment& segment);
  void send_reset(const ConnectionRoute& route, const Segment& offender);
  // Frees its addresses at once, and its memory when nothing can be using it.
  void retire(Connection& connection);

 private:
  // The local end, and the remote.
  using Key = std::pair<Endpoint, Endpoint>;

  static Key key_of(const ConnectionRoute& route) {
    return {{route.envelope.source, route.local_port}, {route.envelope.destination, route.remote_port}};
  }

  void receive(const PacketBuffer& datagram) override;
  void receive_error(const ReceivedIcmpError& error) override;
  void take(const PacketBuffer& datagram);
  void receive_without_shortcut(const PacketBuffer& datagram, const Segment& segment);
  void catch_up();

  Node& node_;
  std::map<std::uint16_t, Listener> listeners_;
  std::map<Key, std::unique_ptr<Connection>> connections_;
  std::vector<std::unique_ptr<Connection>> retired_;
  // On a path without delay, an answer comes back while its cause is still being sent. It waits here for its
  // turn.
  bool is_sending_ = false;
  PacketQueue early_answers_;
  std::vector<std::tuple<Key, bool, std::uint32_t>> errors_;
  Time last_catch_up_;
  std::uint64_t answers_in_that_instant_ = 0;
  Timer catch_up_timer_;
};

}  // namespace meander
