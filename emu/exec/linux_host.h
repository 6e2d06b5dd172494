// A network namespace with one device, whose other side is a port. Nothing in it has a name outside this
// process, so nothing can be left behind.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "emu/ports/port.h"
#include "emu/system/namespaces.h"

namespace meander {

inline constexpr const char* host_device = "meander0";
// With one address at both ends of a veth pair, neither needs ARP or ND, so only the programs' own packets
// cross.
inline constexpr MacAddress host_mac{0x02, 0x6d, 0x65, 0x61, 0x6e, 0x64};

struct LinuxHost {
  NetworkNamespace space = NetworkNamespace::create();
  std::unique_ptr<Port> port;
  bool has_ipv6 = true;
};

// Call gain_namespace_rights() first. It must outlive its hosts.
class HostFactory {
 public:
  HostFactory();

  // Everything but its own addresses is routed to the device.
  LinuxHost make(const std::vector<Address>& addresses);

 private:
  void connect(LinuxHost& host);

  // Holds the outer ends of the veth pairs that stand in where TUN is closed to the user.
  std::optional<NetworkNamespace> between_;
  int hosts_made_ = 0;
};

// Whether anything in the namespace waits for TCP connections or UDP datagrams from outside it.
bool has_listener(const NetworkNamespace& space);
// What TCP connections in the namespace have still to get across, a FIN counting as a byte.
std::uint64_t unacknowledged_bytes(const NetworkNamespace& space);

}  // namespace meander
