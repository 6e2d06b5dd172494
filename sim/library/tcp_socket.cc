#include <list>

#include "core/text/quantity.h"
#include "library/node_host.h"
#include "tcp/stack.h"

namespace meander {
namespace {

struct SocketSettings {
  TcpSettings tcp;
  IpEnvelope envelope;
  Bytes send_buffer{1'000'000'000};
};

SocketError error_for(CloseReason reason) {
  constexpr std::array errors{SocketError::reset, SocketError::refused, SocketError::reset,
                              SocketError::timed_out, SocketError::unreachable};
  return errors.at(static_cast<std::size_t>(reason));
}

class NodeTcpSocket final : public TcpSocket, private ConnectionObserver {
 public:
  NodeTcpSocket(NodeHost& host, std::shared_ptr<const SocketSettings> settings,
                NodeTcpSocket* listener = nullptr)
      : host_(host), settings_(std::move(settings)), listener_(listener) {
    local_.address = host.node().settings().address(IpVersion::v4);
  }

  void bind(std::uint16_t port) override {
    require(is_new() && !is_bound_, "the socket is already bound or in use");
    if (port == 0) port = spare_port({});
    if (stack().is_listening(port) || !host_.bound_tcp_ports().insert(port).second)
      throw UsageError("TCP port " + std::to_string(port) + " is in use");
    local_.port = port;
    is_bound_ = true;
  }

  void listen() override {
    require(is_new(), "the socket is already in use");
    if (!is_bound_) bind(0);
    is_used_ = is_listening_ = true;
    stack().listen(local_.port, [this](const ConnectionRoute& route) { return consider(route); });
  }

  TcpSocket* accept() override {
    require(is_listening_ || !accepted_.empty(), "the socket is not listening");
    if (accepted_.empty()) return nullptr;
    TcpSocket* const oldest = accepted_.front();
    accepted_.pop_front();
    return oldest;
  }

  void connect(const SocketAddress& peer) override {
    require(is_new(), "the socket is already in use");
    const Endpoint remote = host_.resolve(peer);
    if (!remote.address.is_unicast()) throw UsageError("TCP cannot connect to " + remote.address.text());
    local_.address = host_.node().settings().address(remote.address.version());
    if (!is_bound_) local_.port = spare_port(remote);
    const FlowKey key{local_, remote, Protocol::tcp};
    if (!stack().is_free(key)) throw UsageError("a connection with these addresses and ports is open");
    IpEnvelope envelope = settings_->envelope;
    envelope.source = local_.address;
    envelope.destination = remote.address;
    World& world = host_.traffic().world();
    Flow& flow = world.flows.open_pinned(key, world.now());
    const NodeId to = host_.traffic().network().routes().owner_of(remote.address);
    Connection& opened =
        stack().open({envelope, local_.port, remote.port, to, &flow}, {&settings_->tcp, this});
    --flow.pins;
    opened.connect();
  }

  std::size_t send(std::string_view bytes) override {
    require(connection_ != nullptr, "the socket is not connected");
    require(!connection_->sender().is_finished(), "the socket has been shut down");
    bytes = bytes.substr(0, send_space());
    connection_->send(bytes_of(bytes));
    return bytes.size();
  }

  std::size_t send_space() const override {
    if (connection_ == nullptr || connection_->sender().is_finished()) return 0;
    return static_cast<std::size_t>((settings_->send_buffer - connection_->unacknowledged()).count);
  }

  std::string receive(std::size_t most) override {
    if (connection_ == nullptr) return receive_after_close(most);
    std::string bytes(std::min(most, available()), '\0');
    connection_->read({reinterpret_cast<std::uint8_t*>(bytes.data()), bytes.size()});
    return bytes;
  }

  std::size_t available() const override {
    return connection_ == nullptr ? unread_.size() - read_after_close_
                                  : static_cast<std::size_t>(connection_->available().count);
  }
  bool peer_has_finished() const override {
    return connection_ == nullptr ? peer_had_finished_ : connection_->peer_has_finished();
  }

  void shutdown() override {
    require(is_used_ && !is_listening_, "the socket is not connected");
    if (connection_ != nullptr) connection_->shutdown();
  }

  void close() override {
    if (connection_ == nullptr) return stop_listening();
    if (available() > 0) return connection_->abort();
    const bool has_nothing_to_say = state() == State::syn_sent && connection_->unacknowledged() == Bytes{};
    has_nothing_to_say ? connection_->forget() : connection_->shutdown();
  }

  void abort() override { connection_ == nullptr ? stop_listening() : connection_->abort(); }

  State state() const override {
    if (connection_ == nullptr) return is_listening_ ? State::listen : State::closed;
    // In the order of TcpState.
    constexpr std::array states{State::closed,     State::syn_sent,   State::syn_received, State::established,
                                State::fin_wait_1, State::fin_wait_2, State::close_wait,   State::closing,
                                State::last_ack,   State::closed};
    static_assert(states.size() == static_cast<std::size_t>(TcpState::time_wait) + 1);
    return states[static_cast<std::size_t>(connection_->state())];
  }
  SocketAddress local() const override { return address_of(local_); }
  SocketAddress peer() const override { return peer_ ? address_of(*peer_) : SocketAddress{}; }

  Statistics statistics() const override {
    if (connection_ == nullptr) return last_statistics_;
    const Sender& sender = connection_->sender();
    return {sender.window().size, sender.rtt().smoothed(), static_cast<std::uint64_t>(sender.in_flight()),
            sender.retransmissions(), sender.timeouts()};
  }

 private:
  std::string receive_after_close(std::size_t most) {
    std::string bytes = unread_.substr(read_after_close_, most);
    read_after_close_ += bytes.size();
    if (read_after_close_ == unread_.size()) {
      std::string().swap(unread_);
      read_after_close_ = 0;
    }
    return bytes;
  }

  static void require(bool condition, const char* complaint) {
    if (!condition) throw std::logic_error(complaint);
  }
  bool is_new() const { return !is_used_; }
  TcpStack& stack() const { return host_.traffic().tcp_at(host_.node().id()); }

  std::uint16_t spare_port(const Endpoint& remote) const {
    for (std::size_t tries = 0; tries <= host_.bound_tcp_ports().size(); ++tries) {
      const auto port = host_.traffic().spare_port(host_.node().id(), {local_, remote, Protocol::tcp});
      if (port && !host_.bound_tcp_ports().contains(*port)) return *port;
    }
    throw UsageError("no TCP port is free");
  }

  void release_port() {
    if (std::exchange(is_bound_, false)) host_.bound_tcp_ports().erase(local_.port);
  }

  void stop_listening() {
    if (std::exchange(is_listening_, false)) stack().listen(local_.port, nullptr);
    for (TcpSocket* unclaimed : std::exchange(accepted_, {})) unclaimed->abort();
    release_port();
    is_used_ = true;
  }

  std::optional<ConnectionSetup> consider(const ConnectionRoute& route) {
    if (const auto asked = on_request;
        asked && !asked(address_of({route.envelope.destination, route.remote_port})))
      return std::nullopt;
    auto socket = std::make_unique<NodeTcpSocket>(host_, settings_, this);
    const ConnectionSetup setup{&settings_->tcp, socket.get(), &settings_->envelope};
    host_.keep(std::move(socket));
    return setup;
  }

  void on_opened(Connection& connection) override {
    const ConnectionRoute& route = connection.route();
    is_used_ = true;
    connection_ = &connection;
    local_ = {route.envelope.source, route.local_port};
    peer_ = {route.envelope.destination, route.remote_port};
  }

  void on_connected(Connection& connection) override {
    was_established_ = true;
    if (listener_ == nullptr) {
      notify(TcpSocket::on_connected);
    } else if (!listener_->is_listening_) {
      connection.abort();
    } else if (listener_->on_accepted) {
      notify(listener_->on_accepted, *this);
    } else {
      listener_->accepted_.push_back(this);
    }
    on_acknowledged(connection);
  }

  void on_readable(Connection& /*connection*/) override { notify(TcpSocket::on_readable); }
  void on_sent(Connection& /*connection*/, Bytes size) override {
    notify(TcpSocket::on_sent, static_cast<std::size_t>(size.count));
  }
  void on_acknowledged(Connection& /*connection*/) override {
    if (send_space() > 0) notify(on_writable);
  }

  void on_closed(Connection& connection, CloseReason reason) override {
    unread_ = receive(std::string::npos);
    read_after_close_ = 0;
    last_statistics_ = statistics();
    peer_had_finished_ = connection.peer_has_finished();
    connection.route().flow->closed = true;
    connection_ = nullptr;
    release_port();
    if (reason == CloseReason::normal) return notify(TcpSocket::on_closed);
    notify(was_established_ ? on_error : on_connect_failed, error_for(reason));
  }

  NodeHost& host_;
  std::shared_ptr<const SocketSettings> settings_;
  NodeTcpSocket* listener_;
  Connection* connection_ = nullptr;
  Endpoint local_;
  std::optional<Endpoint> peer_;
  bool is_bound_ = false;
  bool is_used_ = false;
  bool is_listening_ = false;
  bool was_established_ = false;
  std::list<TcpSocket*> accepted_;
  // What outlasts the connection.
  std::string unread_;
  std::size_t read_after_close_ = 0;
  bool peer_had_finished_ = false;
  Statistics last_statistics_;
};

}  // namespace

std::unique_ptr<TcpSocket> make_tcp_socket(NodeHost& host, const IpEnvelope& envelope, TableReader& keys) {
  SocketSettings settings{read_tcp_settings(keys), envelope};
  keys.read("send_buffer", settings.send_buffer, parse_positive_size);
  return std::make_unique<NodeTcpSocket>(host, std::make_shared<const SocketSettings>(std::move(settings)));
}

}  // namespace meander
