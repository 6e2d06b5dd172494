#include "library/node_host.h"

#include "apps/flow_plans.h"
#include "library/adapters.h"
#include "library/blueprint.h"

namespace meander {

Setting NodeHost::settings_from(const Keys& keys) const {
  Setting settings{.origin = "a socket on " + node_.settings().name};
  assign_keys(settings, keys);
  settings.extend(extensions_);
  return settings;
}

TcpSocket& NodeHost::tcp_socket(const Keys& keys) {
  const Setting settings = settings_from(keys);
  TableReader table(settings);
  IpEnvelope envelope;
  read_dscp_and_ttl(table, envelope);
  std::unique_ptr<TcpSocket> socket = make_tcp_socket(*this, envelope, table);
  table.finish();
  return keep(std::move(socket));
}

UdpSocket& NodeHost::udp_socket(const Keys& keys) {
  const Setting settings = settings_from(keys);
  TableReader table(settings);
  IpEnvelope envelope;
  read_dscp_and_ttl(table, envelope);
  table.finish();
  return *udp_sockets_.emplace_back(make_udp_socket(*this, envelope));
}

Endpoint NodeHost::resolve(const SocketAddress& peer) const {
  if (peer.port == 0) throw UsageError("a destination needs a port");
  const Topology& topology = traffic_.network().topology();
  if (looks_like_address(peer.host) && !topology.node_ids.contains(peer.host))
    return {parse_address(peer.host), peer.port};
  return {topology.nodes[topology.node_named(peer.host)].address(IpVersion::v4), peer.port};
}

void NodeHost::send(Packet packet) const {
  const FlowKey key = FlowKey::of(*packet);
  traffic_.world().admit(*packet, key, FlowHash(key));
  packet->to_node = traffic_.network().routes().owner_of(key.destination.address);
  node_.enter(std::move(packet));
}

void NodeHost::inject(std::string_view ip_packet) {
  constexpr std::size_t largest = Ipv6Header::size + 65535;
  if (ip_packet.size() > largest) throw UsageError("inject: that is longer than any IP packet");
  Packet packet = traffic_.world().pool.copy_of(bytes_of(ip_packet));
  packet->parse(LinkType::raw_ip, static_cast<std::uint32_t>(ip_packet.size()));
  if (!packet->layout.is_ip()) throw UsageError("inject: the bytes do not start with an IPv4 or IPv6 header");
  send(std::move(packet));
}

void NodeHost::watch(std::function<void(std::string_view)> watcher) {
  if (watchers_.empty()) node_.add_probe(*this);
  watchers_.push_back(std::move(watcher));
}

void NodeHost::see(ProbePoint point, const PacketBuffer& packet) {
  if (point != ProbePoint::local_in) return;
  const std::string bytes = wire_bytes_of(packet);
  for (const auto& watcher : watchers_) watcher(bytes);
}

}  // namespace meander
