#include "emu/exec/udp_relay.h"

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/udp.hpp>

namespace meander {
namespace {

namespace asio = boost::asio;
using asio::ip::udp;
using Error = boost::system::error_code;

// RFC 4787, REQ-5.
constexpr Duration idle_limit = std::chrono::minutes{2};
constexpr std::size_t most_associations = 4096;

udp::endpoint udp_endpoint(const Address& address, std::uint16_t port) { return {to_asio(address), port}; }

}  // namespace

class UdpRelay::Association : public std::enable_shared_from_this<Association>, Pinned {
 public:
  Association(UdpRelay& relay, const Conversation& conversation)
      : relay_(relay),
        conversation_(conversation),
        candidates_(FarSide::host_addresses_for(conversation.server.address)),
        host_(relay.loop_.io()),
        far_(relay.loop_.io()) {}

  // Returns false if the host has no way to the destination.
  bool open() {
    if (!connect_next()) return false;
    const auto& [client, server] = conversation_;
    const udp::endpoint own = udp_endpoint(server.address, server.port);
    far_.assign(own.protocol(), relay_.far_side_.open_socket(server.address.version(), SOCK_DGRAM).release());
    prepare(far_);
    far_.bind(own);
    far_.connect(udp_endpoint(client.address, client.port));
    wait(far_);
    return true;
  }

  Time last_used() const { return last_used_; }

  void expect(const PacketBuffer& datagram) {
    last_used_ = relay_.loop_.now();
    // Enough of it for an ICMP error to quote.
    constexpr std::size_t longest_kept = 2048;
    if (!answered_ && datagram.layout.fragment == Fragment::whole &&
        datagram.captured_length() <= longest_kept) {
      unanswered_ = relay_.emulator_.copy_of(datagram);
    }
  }

 private:
  static void prepare(udp::socket& socket) {
    constexpr int buffer_size = 4 * 1024 * 1024;
    socket.non_blocking(true);
    socket.set_option(udp::socket::receive_buffer_size(buffer_size));
  }

  bool connect_next() {
    while (tried_ < candidates_.size()) {
      Error error;
      error = host_.close(error);
      error = host_.connect(udp_endpoint(candidates_[tried_++], conversation_.server.port), error);
      if (error) continue;
      prepare(host_);
      wait(host_);
      return true;
    }
    return false;
  }

  void wait(udp::socket& socket) {
    socket.async_wait(udp::socket::wait_read, [alive = weak_from_this(), &socket](const Error& error) {
      const auto self = alive.lock();
      if (self && error != asio::error::operation_aborted) self->forward_from(socket);
    });
  }

  void forward_from(udp::socket& from) {
    constexpr int most_datagrams = 32;
    const bool from_host = &from == &host_;
    for (int count = 0; count < most_datagrams; ++count) {
      Error error;
      const std::size_t size = from.receive(asio::buffer(relay_.buffer_), 0, error);
      if (error == asio::error::would_block) break;
      if (!error) (from_host ? far_ : host_).send(asio::buffer(relay_.buffer_.data(), size), 0, error);
      if (error == asio::error::connection_refused && !answered_) {
        if (!from_host) wait(far_);
        return refused();
      }
      if (!error && from_host) {
        answered_ = true;
        unanswered_.reset();
        last_used_ = relay_.loop_.now();
      }
    }
    wait(from);
  }

  // The datagram goes to the far namespace once more: to be tried on the next address or, with the socket
  // closed, for that kernel to answer with "port unreachable".
  void refused() {
    if (!connect_next()) {
      far_.close();
      relay_.associations_.erase(conversation_);
    }
    if (unanswered_) relay_.emulator_.send_again(*unanswered_);
  }

  UdpRelay& relay_;
  Conversation conversation_;
  std::vector<Address> candidates_;
  std::size_t tried_ = 0;
  udp::socket host_;
  udp::socket far_;
  Time last_used_;
  bool answered_ = false;
  Packet unanswered_;
};

UdpRelay::UdpRelay(RealtimeLoop& loop, FarSide& far_side, Emulator& emulator)
    : loop_(loop), far_side_(far_side), emulator_(emulator), buffer_(65536), expiry_(loop, [this] {
        expire();
      }) {}

UdpRelay::~UdpRelay() = default;

void UdpRelay::prepare_for(const Conversation& conversation, const PacketBuffer& datagram) {
  auto found = associations_.find(conversation);
  if (found == associations_.end()) {
    if (associations_.size() >= most_associations) {
      associations_.erase(std::ranges::min_element(
          associations_, {}, [](const auto& entry) { return entry.second->last_used(); }));
    }
    auto association = std::make_shared<Association>(*this, conversation);
    try {
      if (!association->open()) return;
    } catch (const std::runtime_error& error) {
      far_side_.warn_of_failure(error.what());
      return;
    }
    found = associations_.emplace(conversation, std::move(association)).first;
    expiry_.set(idle_limit);
  }
  found->second->expect(datagram);
}

void UdpRelay::expire() {
  const Time now = loop_.now();
  std::erase_if(associations_,
                [now](const auto& entry) { return now - entry.second->last_used() >= idle_limit; });
  if (!associations_.empty()) expiry_.set(idle_limit / 2);
}

}  // namespace meander
