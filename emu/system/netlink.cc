#include "emu/system/netlink.h"

#include <fmt/core.h>
#include <net/if.h>
#include <netlink/route/addr.h>
#include <netlink/route/link.h>
#include <netlink/route/link/veth.h>
#include <netlink/route/route.h>

#include <cstring>

#include "core/error.h"

namespace meander {
namespace {

template <class Object>
std::unique_ptr<Object, void (*)(Object*)> own(Object* object, void (*release)(Object*)) {
  if (object == nullptr) throw std::bad_alloc();
  return {object, release};
}

void check(int result, const std::string& what) {
  if (result < 0) throw RunError(fmt::format("cannot {}: {}", what, nl_geterror(result)));
}

int family_of(const Address& address) { return address.version() == IpVersion::v4 ? AF_INET : AF_INET6; }

auto to_netlink(const Address& address, unsigned prefix_length) {
  std::array<std::uint8_t, 16> bytes{};
  address.write_to(bytes);
  auto result = own(nl_addr_build(family_of(address), bytes.data(), address.size()), nl_addr_put);
  nl_addr_set_prefixlen(result.get(), static_cast<int>(prefix_length));
  return result;
}

}  // namespace

Descriptor watch_devices() {
  Descriptor socket(::socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE));
  const sockaddr_nl address{AF_NETLINK, 0, 0, RTMGRP_LINK};
  if (!socket || ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
    fail_with_errno("cannot watch the devices");
  return socket;
}

Netlink::Netlink() : socket_(own(nl_socket_alloc(), nl_socket_free)) {
  check(nl_connect(socket_.get(), NETLINK_ROUTE), "open a netlink socket");
}

std::optional<DeviceInfo> Netlink::find(const std::string& device) const {
  rtnl_link* found = nullptr;
  if (rtnl_link_get_kernel(socket_.get(), 0, device.c_str(), &found) < 0) return std::nullopt;
  const auto link = own(found, rtnl_link_put);
  DeviceInfo info{.index = rtnl_link_get_ifindex(found),
                  .hardware_type = rtnl_link_get_arptype(found),
                  .mtu = rtnl_link_get_mtu(found),
                  .is_up = (rtnl_link_get_flags(found) & IFF_UP) != 0,
                  .has_carrier = rtnl_link_get_carrier(found) != 0,
                  .transmit_drops = rtnl_link_get_stat(found, RTNL_LINK_TX_DROPPED)};
  if (const nl_addr* address = rtnl_link_get_addr(found);
      address != nullptr && nl_addr_get_len(address) == info.address.size()) {
    std::memcpy(info.address.data(), nl_addr_get_binary_addr(address), info.address.size());
  }
  return info;
}

int Netlink::index_of(const std::string& device) const {
  const auto info = find(device);
  if (!info) throw RunError("there is no device " + device);
  return info->index;
}

void Netlink::change(const std::string& device, const DeviceChange& change) const {
  const auto link = own(rtnl_link_alloc(), rtnl_link_put);
  const auto changes = own(rtnl_link_alloc(), rtnl_link_put);
  rtnl_link_set_ifindex(link.get(), index_of(device));
  if (change.bring_up) rtnl_link_set_flags(changes.get(), IFF_UP);
  if (change.without_arp) rtnl_link_set_flags(changes.get(), IFF_NOARP);
  if (change.queue_length) rtnl_link_set_txqlen(changes.get(), *change.queue_length);
  if (change.address) {
    rtnl_link_set_addr(
        changes.get(),
        own(nl_addr_build(AF_LLC, change.address->data(), change.address->size()), nl_addr_put).get());
  }
  check(rtnl_link_change(socket_.get(), link.get(), changes.get(), 0), "set up " + device);
}

void Netlink::add_veth(const std::string& device, const std::string& peer, int peer_namespace) const {
  const auto link = own(rtnl_link_veth_alloc(), rtnl_link_put);
  const auto other_end = own(rtnl_link_veth_get_peer(link.get()), rtnl_link_put);
  rtnl_link_set_name(link.get(), device.c_str());
  rtnl_link_set_name(other_end.get(), peer.c_str());
  rtnl_link_set_ns_fd(other_end.get(), peer_namespace);
  check(rtnl_link_add(socket_.get(), link.get(), NLM_F_CREATE | NLM_F_EXCL),
        "make a veth pair (if the kernel lacks it, root can run: modprobe veth)");
}

void Netlink::add_address(const std::string& device, const Address& address, unsigned prefix_length) const {
  const auto entry = own(rtnl_addr_alloc(), rtnl_addr_put);
  rtnl_addr_set_ifindex(entry.get(), index_of(device));
  rtnl_addr_set_local(entry.get(), to_netlink(address, prefix_length).get());
  rtnl_addr_set_flags(entry.get(), IFA_F_NODAD);
  check(rtnl_addr_add(socket_.get(), entry.get(), 0),
        fmt::format("give {} the address {}", device, address.text()));
}

void Netlink::add_route(const RouteEntry& entry) const {
  const Prefix& destination = entry.destination;
  const auto route = own(rtnl_route_alloc(), rtnl_route_put);
  rtnl_route_set_dst(route.get(), to_netlink(destination.network, destination.length).get());
  rtnl_route_set_table(route.get(), entry.in_local_table ? RT_TABLE_LOCAL : RT_TABLE_MAIN);
  rtnl_route_set_type(route.get(), entry.is_local ? RTN_LOCAL : RTN_UNICAST);
  rtnl_route_set_scope(route.get(), entry.is_local ? RT_SCOPE_HOST : RT_SCOPE_LINK);
  if (entry.source)
    rtnl_route_set_pref_src(route.get(), to_netlink(*entry.source, entry.source->bit_count()).get());
  auto hop = own(rtnl_route_nh_alloc(), rtnl_route_nh_free);
  rtnl_route_nh_set_ifindex(hop.get(), index_of(entry.device));
  rtnl_route_add_nexthop(route.get(), hop.release());
  check(rtnl_route_add(socket_.get(), route.get(), NLM_F_REPLACE), "add a route to " + destination.text());
}

}  // namespace meander
