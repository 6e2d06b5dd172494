// The hosts of `meander exec`: one for the client, and one at the far end.
#pragma once

#include <optional>
#include <string>

#include "emu/exec/linux_host.h"
#include "emu/exec/resolver.h"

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
  // Call gain_namespace_rights() first.
  Sandbox();

  // Lets the far end take packets for any address, and the client reach a resolver on the host's loopback.
  void open_to_the_world();

  const LinuxHost& client() const { return client_; }
  const LinuxHost& server() const { return server_; }
  bool has_ipv6() const { return client_.has_ipv6; }
  // What the client must find in /etc/resolv.conf, if not what the host has.
  const std::optional<std::string>& resolver_file() const { return resolver_file_; }

 private:
  HostFactory factory_;
  LinuxHost client_;
  LinuxHost server_;
  std::optional<std::string> resolver_file_ = resolver_file_without_a_way_out;
};

}  // namespace meander
