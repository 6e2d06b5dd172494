// Sockets on the nodes of a Simulation, which owns them: a reference to one lasts as long as it does.
//
// Nothing blocks. A notification is called while the simulation runs, and may call any socket. A call that
// makes no sense in the socket's state throws std::logic_error; a wrong name or value, std::runtime_error.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#pragma GCC visibility push(default)
namespace meander {

struct SocketAddress {
  // An IPv4 or IPv6 address. As a destination, also a node's name, which stands for its IPv4 address.
  std::string host;
  std::uint16_t port = 0;

  friend bool operator==(const SocketAddress&, const SocketAddress&) = default;
};

enum class SocketError : std::uint8_t { refused, reset, timed_out, unreachable };

class TcpSocket {
 public:
  // RFC 9293's. TIME_WAIT goes on without the socket, which counts as closed.
  enum class State : std::uint8_t {
    closed,
    listen,
    syn_sent,
    syn_received,
    established,
    fin_wait_1,
    fin_wait_2,
    close_wait,
    closing,
    last_ack
  };

  struct Statistics {
    double window_segments = 0;
    std::chrono::nanoseconds smoothed_rtt{};
    std::uint64_t segments_in_flight = 0;
    std::uint64_t retransmissions = 0;
    std::uint64_t timeouts = 0;
  };

  TcpSocket(const TcpSocket&) = delete;
  TcpSocket& operator=(const TcpSocket&) = delete;
  virtual ~TcpSocket() = default;

  // To all of the node's addresses, of both versions. Port 0 picks a free one, as connect() does without
  // this.
  virtual void bind(std::uint16_t port) = 0;
  virtual void listen() = 0;
  // The next established connection that on_accepted has not taken, or null.
  virtual TcpSocket* accept() = 0;
  virtual void connect(const SocketAddress& peer) = 0;

  // Returns how many bytes it took, which is all unless send_space() is less. It need not wait for
  // on_connected.
  virtual std::size_t send(std::string_view bytes) = 0;
  virtual std::size_t send_space() const = 0;
  // Up to `most` of the bytes that are available, also after the connection has closed.
  virtual std::string receive(std::size_t most = std::string::npos) = 0;
  virtual std::size_t available() const = 0;
  // The peer's FIN has come, so no more bytes will.
  virtual bool peer_has_finished() const = 0;

  // Sends a FIN after all that was given. The peer may go on sending.
  virtual void shutdown() = 0;
  // The same, but with unread bytes it resets the connection. It also ends listening or connecting.
  virtual void close() = 0;
  // Resets the connection.
  virtual void abort() = 0;

  virtual State state() const = 0;
  virtual SocketAddress local() const = 0;
  virtual SocketAddress peer() const = 0;
  virtual Statistics statistics() const = 0;

  std::function<void()> on_connected;
  std::function<void(SocketError)> on_connect_failed;
  // Of a listener: false refuses the connection with a reset.
  std::function<bool(const SocketAddress& peer)> on_request;
  // Of a listener. The new socket has its settings and none of its notifications.
  std::function<void(TcpSocket&)> on_accepted;
  // So many bytes have been handed to IP for the first time.
  std::function<void(std::size_t)> on_sent;
  // There is room to send: once connected, and after each acknowledgement of new data.
  std::function<void()> on_writable;
  // Bytes, or the peer's FIN, have come in order.
  std::function<void()> on_readable;
  // An established connection ends with one of these two.
  std::function<void()> on_closed;
  std::function<void(SocketError)> on_error;

 protected:
  TcpSocket() = default;
};

class UdpSocket {
 public:
  struct Datagram {
    SocketAddress from;
    std::string bytes;
  };

  UdpSocket(const UdpSocket&) = delete;
  UdpSocket& operator=(const UdpSocket&) = delete;
  virtual ~UdpSocket() = default;

  // Port 0 picks a free one, as sending does without this.
  virtual void bind(std::uint16_t port) = 0;
  // Names the destination of send(), and leaves out datagrams from anywhere else.
  virtual void connect(const SocketAddress& peer) = 0;
  virtual void send(std::string_view bytes) = 0;
  virtual void send_to(const SocketAddress& peer, std::string_view bytes) = 0;
  // The oldest that waits. None is dropped for want of room.
  virtual std::optional<Datagram> receive() = 0;
  // Frees the port.
  virtual void close() = 0;
  virtual SocketAddress local() const = 0;

  std::function<void()> on_readable;
  // An ICMP error has come back: refused for a closed port, and unreachable for any other.
  std::function<void(SocketError)> on_error;

 protected:
  UdpSocket() = default;
};

}  // namespace meander
#pragma GCC visibility pop
