#include "emu/exec/sandbox.h"

#include <fmt/core.h>

namespace meander {
namespace {

Address address(std::string_view text) { return Address::parse(text).value(); }
Prefix only(const Address& host) { return {host, host.bit_count()}; }
Prefix everything_like(const Address& host) { return {host.masked(0), 0}; }

}  // namespace

HostAddresses client_addresses() { return {address("100.64.0.2"), address("fd6d:6561:6e64::2")}; }
HostAddresses server_addresses() { return {address("100.64.0.1"), address("fd6d:6561:6e64::1")}; }

Sandbox::Sandbox()
    : client_(factory_.make({client_addresses().v4, client_addresses().v6})),
      server_(factory_.make({server_addresses().v4, server_addresses().v6})) {}

void Sandbox::open_to_the_world() {
  const ResolverPlan resolver =
      plan_resolver(read_resolver_file(), server_addresses().v4, server_addresses().v6);
  resolver_file_ = resolver.file;
  const std::string accept_loopback = fmt::format("net/ipv4/conf/{}/route_localnet", host_device);
  server_.space.run([&] {
    const Netlink netlink;
    set_sysctl(accept_loopback, "1");
    // A UDP port that the host refuses is answered from here.
    set_sysctl("net/ipv4/icmp_ratelimit", "0");
    for (const Address& client : {client_addresses().v4, client_addresses().v6}) {
      if (client.version() == IpVersion::v6 && !has_ipv6()) continue;
      netlink.add_route({.destination = only(client), .device = host_device, .in_local_table = true});
      netlink.add_route(
          {.destination = everything_like(client), .device = "lo", .is_local = true, .in_local_table = true});
    }
  });
  client_.space.run([&] {
    for (const Address& server : resolver.routed_across) {
      set_sysctl(accept_loopback, "1");
      Netlink().add_route({.destination = only(server),
                           .device = host_device,
                           .in_local_table = true,
                           .source = client_addresses().v4});
    }
  });
}

}  // namespace meander
