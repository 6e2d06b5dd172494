// A node as a program sees it, with its sockets.
#pragma once

#include <set>

#include <list>
#include "apps/traffic.h"
#include "meander/simulation.h"

namespace meander {

class NodeHost final : public Host, private Probe {
 public:
  NodeHost(Traffic& traffic, NodeId id, const Extensions& extensions)
      : traffic_(traffic), node_(traffic.network().node(id)), extensions_(extensions) {}

  std::string address() const override { return node_.settings().address(IpVersion::v4).text(); }
  std::string address6() const override { return node_.settings().address(IpVersion::v6).text(); }
  TcpSocket& tcp_socket(const Keys& keys) override;
  UdpSocket& udp_socket(const Keys& keys) override;
  void inject(std::string_view ip_packet) override;
  void watch(std::function<void(std::string_view)> watcher) override;

  // For its sockets.
  Traffic& traffic() const { return traffic_; }
  Node& node() const { return node_; }
  Endpoint resolve(const SocketAddress& peer) const;
  // Books in a packet whose flow is found from its headers, and sends it.
  void send(Packet packet) const;
  TcpSocket& keep(std::unique_ptr<TcpSocket> socket) { return *tcp_sockets_.emplace_back(std::move(socket)); }
  std::set<std::uint16_t>& bound_tcp_ports() { return bound_tcp_ports_; }

 private:
  void see(ProbePoint point, const PacketBuffer& packet) override;
  Setting settings_from(const Keys& keys) const;

  Traffic& traffic_;
  Node& node_;
  const Extensions& extensions_;
  std::set<std::uint16_t> bound_tcp_ports_;
  std::vector<std::unique_ptr<TcpSocket>> tcp_sockets_;
  std::vector<std::unique_ptr<UdpSocket>> udp_sockets_;
  // A watcher may add another.
  std::list<std::function<void(std::string_view)>> watchers_;
};

// Each takes its own keys. `envelope` has the DSCP and TTL.
std::unique_ptr<TcpSocket> make_tcp_socket(NodeHost& host, const IpEnvelope& envelope, TableReader& keys);
std::unique_ptr<UdpSocket> make_udp_socket(NodeHost& host, const IpEnvelope& envelope);

inline SocketAddress address_of(const Endpoint& end) { return {end.address.text(), end.port}; }

// Calls a copy, because a notification may replace itself.
template <class Notification, class... Arguments>
void notify(const Notification& notification, Arguments&&... arguments) {
  if (notification) Notification{notification}(std::forward<Arguments>(arguments)...);
}

}  // namespace meander
