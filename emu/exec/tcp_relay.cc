#include "emu/exec/tcp_relay.h"

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>

namespace meander {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using Error = boost::system::error_code;

// Linux gives up on a SYN after about as long.
constexpr Duration longest_handshake = std::chrono::seconds{130};

tcp::endpoint endpoint_of(const Address& address, std::uint16_t port) { return {to_asio(address), port}; }
Endpoint endpoint_of(const tcp::endpoint& endpoint) {
  return {from_asio(endpoint.address()), endpoint.port()};
}

void reset(tcp::socket& socket) {
  Error error;
  error = socket.set_option(tcp::socket::linger(true, 0), error);
  error = socket.close(error);
}

}  // namespace

// Lives as long as a connection waits for it.
class TcpRelay::Listener : public std::enable_shared_from_this<Listener>, Pinned {
 public:
  Listener(TcpRelay& relay, const Endpoint& server)
      : relay_(relay), server_(server), acceptor_(relay.loop_.io()) {
    const tcp::endpoint endpoint = endpoint_of(server.address, server.port);
    acceptor_.assign(endpoint.protocol(),
                     relay.far_side_.open_socket(server.address.version(), SOCK_STREAM).release());
    acceptor_.bind(endpoint);
    acceptor_.listen();
    acceptor_.non_blocking(true);
  }
  ~Listener() { relay_.listeners_.erase(server_); }

  void wait() {
    acceptor_.async_wait(tcp::acceptor::wait_read, [alive = weak_from_this()](const Error&) {
      if (const auto self = alive.lock()) self->accept_all();
    });
  }

 private:
  void accept_all();

  TcpRelay& relay_;
  Endpoint server_;
  tcp::acceptor acceptor_;
};

// Owned by the relay's table alone, so that a handler that finds it gone does nothing.
class TcpRelay::Connection : public std::enable_shared_from_this<Connection>, Pinned {
 public:
  Connection(TcpRelay& relay, const Conversation& conversation)
      : relay_(relay),
        conversation_(conversation),
        candidates_(FarSide::host_addresses_for(conversation.server.address)),
        host_(relay.loop_.io()),
        far_(relay.loop_.io()),
        timeout_(relay.loop_.io()) {}

  // A stream that was cut short must not look complete to the host's service.
  ~Connection() {
    if (!to_host_.ended) reset(host_);
  }

  void connect_next() {
    Error error;
    error = host_.close(error);
    host_.async_connect(endpoint_of(candidates_.at(tried_++), conversation_.server.port),
                        bind(&Connection::connected));
  }

  void receive_syn(Packet syn) {
    if (connecting_) {
      syns_.push_back(std::move(syn));
    } else {
      relay_.emulator_.send_out(std::move(syn));
    }
  }

  bool is_expected() const { return listener_ != nullptr; }
  std::size_t held() const { return syns_.size(); }
  bool has_unsent_data() const { return to_host_.writing; }

  void accept(tcp::socket socket) {
    far_ = std::move(socket);
    listener_.reset();
    timeout_.cancel();
    for (tcp::socket* end : {&far_, &host_}) {
      Error error;
      error = end->set_option(tcp::no_delay(true), error);
      error = end->non_blocking(true, error);
    }
    read(to_host_);
    read(to_client_);
  }

 private:
  // One direction of the byte stream.
  struct Pump {
    tcp::socket& from;
    tcp::socket& to;
    std::vector<std::uint8_t> buffer{};
    bool writing = false;
    bool ended = false;
  };

  std::function<void(const Error&)> bind(void (Connection::*step)(const Error&)) {
    return [alive = weak_from_this(), step](const Error& error) {
      if (const auto self = alive.lock()) (*self.*step)(error);
    };
  }

  void connected(const Error& error) {
    if (error && tried_ < candidates_.size()) return connect_next();
    if (error == asio::error::no_descriptors) relay_.far_side_.warn_of_failure(error.message());
    if (!error) listener_ = relay_.listener_for(conversation_.server);
    relay_.loop_.catch_up();
    connecting_ = false;
    for (Packet& syn : std::exchange(syns_, {})) relay_.emulator_.send_out(std::move(syn));
    if (!listener_) return abort();
    timeout_.expires_after(longest_handshake);
    timeout_.async_wait(bind(&Connection::timed_out));
  }

  void timed_out(const Error& cancelled) {
    if (!cancelled && listener_) abort();
  }

  void read(Pump& pump) {
    // The buffer grows with the traffic, so that a thousand idle connections take little.
    constexpr std::size_t smallest_buffer = 4096;
    if (pump.buffer.empty()) pump.buffer.resize(smallest_buffer);
    pump.from.async_read_some(asio::buffer(pump.buffer),
                              [alive = weak_from_this(), &pump](const Error& error, std::size_t size) {
                                if (const auto self = alive.lock()) self->write(pump, error, size);
                              });
  }

  void write(Pump& pump, const Error& read_error, std::size_t size) {
    if (read_error == asio::error::eof) return end(pump);
    if (read_error) return abort();
    pump.writing = true;
    // Not async_write, whose later steps would touch the socket of a connection that is gone.
    write_from(pump, 0, size);
  }

  void write_from(Pump& pump, std::size_t offset, std::size_t size) {
    constexpr std::size_t largest_buffer = std::size_t{128} * 1024;
    if (offset == size) {
      pump.writing = false;
      if (size == pump.buffer.size() && size < largest_buffer) pump.buffer.resize(size * 2);
      return read(pump);
    }
    pump.to.async_write_some(
        asio::buffer(pump.buffer.data() + offset, size - offset),
        [alive = weak_from_this(), &pump, offset, size](const Error& error, std::size_t written) {
          const auto self = alive.lock();
          if (self) error ? self->abort() : self->write_from(pump, offset + written, size);
        });
  }

  void end(Pump& pump) {
    pump.ended = true;
    Error error;
    error = pump.to.shutdown(tcp::socket::shutdown_send, error);
    if (to_host_.ended && to_client_.ended) relay_.connections_.erase(conversation_);
  }

  void abort() {
    reset(host_);
    reset(far_);
    relay_.connections_.erase(conversation_);
  }

  TcpRelay& relay_;
  Conversation conversation_;
  std::vector<Address> candidates_;
  std::size_t tried_ = 0;
  bool connecting_ = true;
  std::vector<Packet> syns_;
  std::shared_ptr<Listener> listener_;
  tcp::socket host_;
  tcp::socket far_;
  asio::steady_timer timeout_;
  Pump to_host_{far_, host_};
  Pump to_client_{host_, far_};
};

void TcpRelay::Listener::accept_all() {
  for (;;) {
    Error error;
    tcp::endpoint client;
    tcp::socket socket(relay_.loop_.io());
    error = acceptor_.accept(socket, client, error);
    if (error == asio::error::would_block) return wait();
    if (error) {
      // Closing refuses those that wait, where trying again would spin.
      relay_.far_side_.warn_of_failure(error.message());
      error = acceptor_.close(error);
      return;
    }
    const auto found = relay_.connections_.find({endpoint_of(client), server_});
    if (found != relay_.connections_.end() && found->second->is_expected()) {
      found->second->accept(std::move(socket));
    } else {
      reset(socket);
    }
  }
}

TcpRelay::TcpRelay(RealtimeLoop& loop, FarSide& far_side, Emulator& emulator)
    : loop_(loop), far_side_(far_side), emulator_(emulator) {}

TcpRelay::~TcpRelay() = default;

void TcpRelay::receive_syn(const Conversation& conversation, Packet syn) {
  std::shared_ptr<Connection>& connection = connections_[conversation];
  if (!connection) {
    connection = std::make_shared<Connection>(*this, conversation);
    connection->connect_next();
  }
  connection->receive_syn(std::move(syn));
}

std::shared_ptr<TcpRelay::Listener> TcpRelay::listener_for(const Endpoint& server) {
  if (const auto found = listeners_.find(server); found != listeners_.end()) return found->second.lock();
  try {
    auto listener = std::make_shared<Listener>(*this, server);
    listeners_[server] = listener;
    listener->wait();
    return listener;
  } catch (const std::runtime_error& error) {
    far_side_.warn_of_failure(error.what());
    return nullptr;
  }
}

std::size_t TcpRelay::held() const {
  std::size_t count = 0;
  for (const auto& entry : connections_) count += entry.second->held();
  return count;
}

bool TcpRelay::has_unsent_data() const {
  return std::ranges::any_of(connections_, [](const auto& entry) { return entry.second->has_unsent_data(); });
}

}  // namespace meander
