#include "emu/exec/linux_host.h"

#include <fmt/core.h>

#include <fstream>

#include "core/error.h"
#include "core/text/words.h"
#include "emu/ports/tun_port.h"

namespace meander {
namespace {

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

HostFactory::HostFactory() {
  if (TunPort::is_available()) return;
  between_ = NetworkNamespace::create();
  between_->run([] { set_sysctl("net/ipv6/conf/default/disable_ipv6", "1"); });
}

LinuxHost HostFactory::make(const std::vector<Address>& addresses) {
  LinuxHost host;
  connect(host);
  host.space.run([&] {
    const Netlink netlink;
    netlink.change("lo", {.bring_up = true});
    netlink.change(host_device, {.bring_up = true});
    for (const Address& address : addresses) {
      try {
        netlink.add_address(host_device, address, address.bit_count());
        netlink.add_route({{address.masked(0), 0}, host_device});
      } catch (const RunError&) {
        if (address.version() == IpVersion::v4) throw;
        host.has_ipv6 = false;
      }
    }
  });
  return host;
}

void HostFactory::connect(LinuxHost& host) {
  const std::string outer_name = fmt::format("host{}", ++hosts_made_);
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
      host.port = open_port({PortKind::tun, host_device});
      return;
    }
    const Netlink netlink;
    netlink.add_veth(host_device, outer_name, between_->descriptor());
    netlink.change(host_device, {.without_arp = true, .address = host_mac});
  });
  if (!between_) return;
  between_->run([&] {
    Netlink().change(outer_name, {.bring_up = true});
    host.port = open_port({PortKind::pcap, outer_name});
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
