#pragma once

#include <memory>
#include <string>

#include "wire/packet.h"

namespace meander {

// A tcpdump filter that works on any link type. Unless it speaks of the link layer, it is applied from the
// IP header on, so that "port 80" also matches under VLAN tags, MPLS and PPPoE.
class Filter {
 public:
  // Throws a UsageError if libpcap does not understand the expression.
  explicit Filter(std::string expression);

  const std::string& expression() const;
  bool matches(const PacketBuffer& packet) const;

 private:
  class Programs;
  std::shared_ptr<Programs> programs_;
};

}  // namespace meander
