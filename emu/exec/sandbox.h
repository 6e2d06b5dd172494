// The network of `meander exec`: a namespace for the client and one for the far end, each with one device
// whose other side is a port. Nothing in it has a name outside this process, so nothing can be left behind.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/error.h"
#include "emu/ports/port.h"
#include "emu/system/namespaces.h"

namespace meander {

struct HostAddresses {
  Address v4;
  Address v6;
};

// In the shared address space of RFC 6598, and in a unique local prefix (RFC 4193).
HostAddresses client_addresses();
HostAddresses server_addresses();

class Sandbox {
 public:
  struct Host {
    NetworkNamespace space = NetworkNamespace::create();
    std::unique_ptr<Port> port;
  };

  // Call gain_namespace_rights() first.
  Sandbox();

  // Lets the far end take packets for any address, and the client reach a resolver on the host's loopback.
  void open_to_the_world();

  const Host& client() const { return client_; }
  const Host& server() const { return server_; }
  bool has_ipv6() const { return has_ipv6_; }
  // What the client must find in /etc/resolv.conf, if not what the host has.
  const std::optional<std::string>& resolver_file() const { return resolver_file_; }

 private:
  void connect(Host& host, const std::string& outer_name);
  void configure(const Host& host, const HostAddresses& addresses);

  // Holds the outer ends of the veth pairs that stand in where TUN is closed to the user.
  std::optional<NetworkNamespace> between_;
  Host client_;
  Host server_;
  bool has_ipv6_ = true;
  std::optional<std::string> resolver_file_;
};

// Whether anything in the namespace waits for TCP connections or UDP datagrams from outside it.
bool has_listener(const NetworkNamespace& space);
// What TCP connections in the namespace have still to get across, a FIN counting as a byte.
std::uint64_t unacknowledged_bytes(const NetworkNamespace& space);

}  // namespace meander
