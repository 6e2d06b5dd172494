#include "emu/exec/sandbox.h"

#include <fmt/core.h>

#include <fstream>

#include "core/text/words.h"
#include "emu/exec/resolver.h"
#include "emu/ports/tun_port.h"

namespace meander {
namespace {

constexpr const char* device = "meander0";
// With one address at both ends, neither needs ARP or ND, so only the programs' own packets cross the path.
constexpr MacAddress shared_mac{0x02, 0x6d, 0x65, 0x61, 0x6e, 0x64};

Address address(std::string_view text) { return Address::parse(text).value(); }
Prefix only(const Address& host) { return {host, host.bit_count()}; }
Prefix everything_like(const Address& host) { return {host.masked(0), 0}; }

// Calls `visit` with the fields of each socket in one of the kernel's tables.
template <class Visit>
void for_each_socket(const std::string& protocol, Visit visit) {
  for (const char* family : {"", "6"}) {
    std::ifstream table("/proc/thread-self/net/" + protocol + family);
    std::string line;
    std::getline(table, line);
    while (std::getline(table, line)) visit(words_of(line));
  }
}

constexpr std::size_t state_field = 3;
constexpr std::size_t queues_field = 4;

}  // namespace

HostAddresses client_addresses() { return {address("100.64.0.2"), address("fd6d:6561:6e64::2")}; }
HostAddresses server_addresses() { return {address("100.64.0.1"), address("fd6d:6561:6e64::1")}; }

Sandbox::Sandbox() {
  if (!TunPort::is_available()) {
    between_ = NetworkNamespace::create();
    between_->run([] { set_sysctl("net/ipv6/conf/default/disable_ipv6", "1"); });
  }
  connect(client_, "client");
  connect(server_, "server");
  configure(client_, client_addresses());
  configure(server_, server_addresses());
}

void Sandbox::connect(Host& host, const std::string& outer_name) {
  host.space.run([&] {
    // No link-local address and no router solicitations. A read-only /proc/sys only makes the path noisier.
    set_sysctl("net/ipv6/conf/default/addr_gen_mode", "1");
    set_sysctl("net/ipv6/conf/default/router_solicitations", "0");
    // A new namespace may inherit forwarding, and would then send the path's packets back into it.
    set_sysctl("net/ipv4/ip_forward", "0");
    // The namespace is the user's own, so ping and low ports need no privileges in it.
    set_sysctl("net/ipv4/ping_group_range", fmt::format("{0} {0}", ::getegid()));
    set_sysctl("net/ipv4/ip_unprivileged_port_start", "0");
    if (!between_) {
      host.port = open_port({PortKind::tun, device});
      return;
    }
    const Netlink netlink;
    netlink.add_veth(device, outer_name, between_->descriptor());
    netlink.change(device, {.without_arp = true, .address = shared_mac});
  });
  if (!between_) return;
  between_->run([&] {
    Netlink().change(outer_name, {.bring_up = true});
    host.port = open_port({PortKind::pcap, outer_name});
  });
}

void Sandbox::configure(const Host& host, const HostAddresses& addresses) {
  host.space.run([&] {
    const Netlink netlink;
    netlink.change("lo", {.bring_up = true});
    netlink.change(device, {.bring_up = true});
    netlink.add_address(device, addresses.v4, 30);
    netlink.add_route({everything_like(addresses.v4), device});
    try {
      netlink.add_address(device, addresses.v6, 64);
      netlink.add_route({everything_like(addresses.v6), device});
    } catch (const RunError&) {
      has_ipv6_ = false;
    }
  });
}

void Sandbox::open_to_the_world() {
  const ResolverPlan resolver =
      plan_resolver(read_resolver_file(), server_addresses().v4, server_addresses().v6);
  resolver_file_ = resolver.file;
  const std::string accept_loopback = fmt::format("net/ipv4/conf/{}/route_localnet", device);
  server_.space.run([&] {
    const Netlink netlink;
    set_sysctl(accept_loopback, "1");
    // A UDP port that the host refuses is answered from here.
    set_sysctl("net/ipv4/icmp_ratelimit", "0");
    for (const Address& client : {client_addresses().v4, client_addresses().v6}) {
      if (client.version() == IpVersion::v6 && !has_ipv6_) continue;
      netlink.add_route({.destination = only(client), .device = device, .in_local_table = true});
      netlink.add_route(
          {.destination = everything_like(client), .device = "lo", .is_local = true, .in_local_table = true});
    }
  });
  client_.space.run([&] {
    for (const Address& server : resolver.routed_across) {
      set_sysctl(accept_loopback, "1");
      Netlink().add_route({.destination = only(server),
                           .device = device,
                           .in_local_table = true,
                           .source = client_addresses().v4});
    }
  });
}

bool has_listener(const NetworkNamespace& space) {
  bool found = false;
  space.run([&] {
    constexpr std::string_view listening = "0A";
    constexpr std::string_view unconnected = "07";
    // 127.0.0.1 and ::1, in the words of a little-endian host.
    const auto on_loopback = [](const auto& fields) {
      return fields.at(1).starts_with("0100007F:") ||
             fields.at(1).starts_with("00000000000000000000000001000000:");
    };
    for_each_socket("tcp", [&](const auto& fields) {
      found = found || (fields.at(state_field) == listening && !on_loopback(fields));
    });
    for_each_socket("udp", [&](const auto& fields) {
      found = found || (fields.at(state_field) == unconnected && !on_loopback(fields));
    });
  });
  return found;
}

std::uint64_t unacknowledged_bytes(const NetworkNamespace& space) {
  std::uint64_t total = 0;
  space.run([&] {
    for_each_socket("tcp", [&](const auto& fields) {
      total += std::stoull(std::string(fields.at(queues_field)), nullptr, 16);
    });
  });
  return total;
}

}  // namespace meander
