// What the TCP and UDP relays share: sockets in the far namespace, and where on the host an address leads.
#pragma once

#include <boost/asio/ip/address.hpp>
#include <map>
#include <vector>

#include "emu/ports/port_monitor.h"
#include "emu/system/namespaces.h"
#include "wire/address.h"

namespace meander {

struct Conversation {
  Endpoint client;
  Endpoint server;

  friend auto operator<=>(const Conversation&, const Conversation&) = default;
};

class FarSide {
 public:
  FarSide(const NetworkNamespace& space, Notify warn) : space_(space), warn_(std::move(warn)) {}

  // A socket of the far namespace that may be bound to any address. Throws a RunError if there is none.
  Descriptor open_socket(IpVersion version, int type);
  // Says so the first time.
  void warn_of_failure(const std::string& cause);

  // The addresses to try on the host, in order. The far end's own stand for both kinds of localhost.
  static std::vector<Address> host_addresses_for(const Address& destination);

 private:
  const NetworkNamespace& space_;
  Notify warn_;
  bool warned_ = false;
  // Made several at a time, because each visit to the namespace takes a thread.
  std::map<std::pair<IpVersion, int>, std::vector<Descriptor>> spare_;
};

boost::asio::ip::address to_asio(const Address& address);
Address from_asio(const boost::asio::ip::address& address);

}  // namespace meander
