// A node's TCP: its listeners and connections.
#pragma once

#include <functional>
#include <map>

#include "node/node.h"
#include "tcp/connection.h"

namespace meander {

class TcpStack final : private Transport, private TcpHost {
 public:
  // Asked about each SYN, with the way back. None refuses it.
  using Listener = std::function<std::optional<ConnectionSetup>(const ConnectionRoute&)>;

  explicit TcpStack(Node& node);
  ~TcpStack() override;

  // A null listener closes the port.
  void listen(std::uint16_t port, Listener listener);
  bool is_listening(std::uint16_t port) const { return listeners_.contains(port); }
  // Whether open() could take the key, whose source is the local end. One in TIME_WAIT gives way.
  bool is_free(const FlowKey& key) const;
  // The connection sends its SYN when connect() is called on it.
  Connection& open(const ConnectionRoute& route, ConnectionSetup setup);

 private:
  World& world() const override { return node_.world(); }
  Identity identity_for(const ConnectionRoute& route) const override {
    return world().identity() / "tcp" / route.flow->identity / node_.settings().name;
  }
  std::size_t mtu_for(const ConnectionRoute& route) const override {
    return node_.mtu_towards(route.to_node, route.envelope.destination);
  }
  void send(const ConnectionRoute& route, const Segment& segment) override;
  void retire(Connection& connection) override;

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
