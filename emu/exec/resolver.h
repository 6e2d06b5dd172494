// A resolver on the host's loopback would be looked for on the client's own. This says how to reach it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "wire/address.h"

namespace meander {

struct ResolverPlan {
  // Such as 127.0.0.53. The client can do without these, so they are routed to the far end as they are.
  std::vector<Address> routed_across;
  // The client needs its own 127.0.0.1 and ::1, so its resolv.conf names the far end in their place.
  std::optional<std::string> file;
};

// For a host that can reach no resolver. Asking its own loopback fails at once, where asking the real one
// would keep a program waiting for many seconds.
inline constexpr const char* resolver_file_without_a_way_out = "nameserver 127.0.0.1\n";

std::string read_resolver_file();
ResolverPlan plan_resolver(const std::string& host_file, const Address& far_v4, const Address& far_v6);

}  // namespace meander
