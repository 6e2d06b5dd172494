#include <deque>

#include "library/node_host.h"

namespace meander {
namespace {

class NodeUdpSocket final : public UdpSocket, private Transport {
 public:
  NodeUdpSocket(NodeHost& host, const IpEnvelope& envelope)
      : host_(host),
        envelope_(envelope),
        news_timer_(host.traffic().world().scheduler, call<&NodeUdpSocket::tell>(this)) {}

  void bind(std::uint16_t port) override {
    constexpr unsigned first_free_port = 32768;
    if (port_ != 0) throw std::logic_error("the socket is already bound");
    for (unsigned tried = port == 0 ? first_free_port : port; tried <= (port == 0 ? 0xffffU : port);
         ++tried) {
      if (!host_.node().stack().bind(Protocol::udp, static_cast<std::uint16_t>(tried), *this)) continue;
      port_ = static_cast<std::uint16_t>(tried);
      return;
    }
    throw UsageError(port == 0 ? "no UDP port is free" : "UDP port " + std::to_string(port) + " is in use");
  }

  void connect(const SocketAddress& peer) override {
    peer_ = host_.resolve(peer);
    if (port_ == 0) bind(0);
  }

  void send(std::string_view bytes) override {
    if (!peer_) throw std::logic_error("send() needs connect() first; send_to() does not");
    send_datagram(*peer_, bytes);
  }
  void send_to(const SocketAddress& peer, std::string_view bytes) override {
    send_datagram(host_.resolve(peer), bytes);
  }

  std::optional<Datagram> receive() override {
    if (waiting_.empty()) return std::nullopt;
    Datagram oldest = std::move(waiting_.front());
    waiting_.pop_front();
    return oldest;
  }

  void close() override {
    if (port_ != 0) host_.node().stack().unbind(Protocol::udp, std::exchange(port_, 0));
    news_.clear();
  }

  SocketAddress local() const override {
    return address_of(
        {host_.node().settings().address(peer_ ? peer_->address.version() : IpVersion::v4), port_});
  }

 private:
  void send_datagram(const Endpoint& peer, std::string_view bytes) {
    IpEnvelope envelope = envelope_;
    envelope.destination = peer.address;
    envelope.source = host_.node().settings().address(peer.address.version());
    const std::size_t most =
        65535 - UdpHeader::size - (peer.address.version() == IpVersion::v4 ? envelope.header_size() : 0);
    if (bytes.size() > most) throw UsageError("a datagram holds at most " + std::to_string(most) + " bytes");
    if (port_ == 0) bind(0);
    envelope.id = host_.node().next_datagram_id();
    Packet packet =
        make_udp_datagram(host_.traffic().world().pool, envelope, port_, peer.port, bytes_of(bytes), 0);
    packet->simulated = true;
    host_.send(std::move(packet));
  }

  void receive(const PacketBuffer& datagram) override {
    const Endpoint sender = FlowKey::of(datagram).source;
    if (peer_ && sender != *peer_) return;
    const Layout& layout = datagram.layout;
    const ByteView stored = datagram.transport().subspan(UdpHeader::size);
    std::string bytes(stored.begin(), stored.end());
    bytes.resize(layout.network + layout.size - layout.transport - UdpHeader::size);
    waiting_.push_back({address_of(sender), std::move(bytes)});
    add_news(std::nullopt);
  }

  void receive_error(const ReceivedIcmpError& error) override {
    if (error.error.kind == IcmpError::Kind::too_big) return;
    add_news(error.error.kind == IcmpError::Kind::port_unreachable ? SocketError::refused
                                                                   : SocketError::unreachable);
  }

  // On a path without delay, news comes while its cause is being sent. It waits for an event of its own.
  void add_news(std::optional<SocketError> error) {
    news_.push_back(error);
    news_timer_.arm(host_.traffic().world().now());
  }

  void tell() {
    for (const std::optional<SocketError>& error : std::exchange(news_, {})) {
      if (error) notify(on_error, *error);
      if (!error && !waiting_.empty()) notify(on_readable);
    }
  }

  NodeHost& host_;
  IpEnvelope envelope_;
  std::uint16_t port_ = 0;
  std::optional<Endpoint> peer_;
  std::deque<Datagram> waiting_;
  // None stands for a datagram.
  std::vector<std::optional<SocketError>> news_;
  Timer news_timer_;
};

}  // namespace

std::unique_ptr<UdpSocket> make_udp_socket(NodeHost& host, const IpEnvelope& envelope) {
  return std::make_unique<NodeUdpSocket>(host, envelope);
}

}  // namespace meander
