#include "emu/exec/resolver.h"

#include <fstream>
#include <sstream>

#include "core/text/words.h"

namespace meander {

std::string read_resolver_file() {
  std::ostringstream text;
  text << std::ifstream("/etc/resolv.conf").rdbuf();
  return text.str();
}

ResolverPlan plan_resolver(const std::string& host_file, const Address& far_v4, const Address& far_v6) {
  const Prefix loopback = Prefix::parse("127.0.0.0/8").value();
  ResolverPlan plan;
  std::string rewritten;
  bool names_one = false;
  bool changed = false;
  for (const std::string_view line : words_of(host_file, "\n")) {
    const std::vector<std::string_view> words = words_of(line);
    const bool names_server = words.size() >= 2 && words[0] == "nameserver";
    const auto server = names_server ? Address::parse(words[1]) : std::nullopt;
    names_one = names_one || names_server;
    if (server == Address::parse("127.0.0.1") || server == Address::parse("0.0.0.0") ||
        server == Address::parse("::1")) {
      rewritten += "nameserver " + (server->version() == IpVersion::v4 ? far_v4 : far_v6).text() + "\n";
      changed = true;
      continue;
    }
    if (server && loopback.contains(*server)) plan.routed_across.push_back(*server);
    rewritten += std::string(line) + "\n";
  }
  // resolv.conf(5): without a name server, the one on the local machine is asked.
  if (!names_one) rewritten += "nameserver " + far_v4.text() + "\n";
  if (changed || !names_one) plan.file = rewritten;
  return plan;
}

}  // namespace meander
