#include "emu/exec/far_side.h"

#include <netinet/in.h>

#include "core/error.h"
#include "emu/exec/sandbox.h"

namespace meander {

namespace ip = boost::asio::ip;

Descriptor FarSide::open_socket(IpVersion version, int type) {
  constexpr std::size_t batch_size = 16;
  std::vector<Descriptor>& spare = spare_[{version, type}];
  if (spare.empty()) {
    space_.run([&] {
      const bool v4 = version == IpVersion::v4;
      while (spare.size() < batch_size) {
        Descriptor socket(::socket(v4 ? AF_INET : AF_INET6, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
        const int on = 1;
        if (!socket ||
            ::setsockopt(socket.get(), v4 ? SOL_IP : SOL_IPV6, v4 ? IP_TRANSPARENT : IPV6_TRANSPARENT, &on,
                         sizeof on) != 0 ||
            ::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0) {
          fail_with_errno("socket");
        }
        spare.push_back(std::move(socket));
      }
    });
  }
  Descriptor socket = std::move(spare.back());
  spare.pop_back();
  return socket;
}

void FarSide::warn_of_failure(const std::string& cause) {
  if (!std::exchange(warned_, true))
    warn_("a connection to the host was refused for want of a socket (" + cause + "); see ulimit -n");
}

std::vector<Address> FarSide::host_addresses_for(const Address& destination) {
  const Address v4 = from_asio(ip::address_v4::loopback());
  const Address v6 = from_asio(ip::address_v6::loopback());
  if (destination == server_addresses().v4) return {v4, v6};
  if (destination == server_addresses().v6) return {v6, v4};
  return {destination};
}

ip::address to_asio(const Address& address) {
  if (address.version() == IpVersion::v4) {
    ip::address_v4::bytes_type bytes{};
    address.write_to(bytes);
    return ip::address_v4(bytes);
  }
  ip::address_v6::bytes_type bytes{};
  address.write_to(bytes);
  return ip::address_v6(bytes);
}

Address from_asio(const ip::address& address) {
  return address.is_v4() ? Address(address.to_v4().to_bytes()) : Address(address.to_v6().to_bytes());
}

}  // namespace meander
