#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>

#include "core/descriptor.h"
#include "wire/address.h"

struct nl_sock;

namespace meander {

using MacAddress = std::array<std::uint8_t, 6>;
inline constexpr MacAddress broadcast_mac{0xff, 0xff, 0xff, 0xff, 0xff, 0xff};

struct DeviceInfo {
  int index = 0;
  unsigned hardware_type = 0;  // An ARPHRD_ number.
  unsigned mtu = 0;
  bool is_up = false;
  bool has_carrier = false;
  MacAddress address{};
  std::uint64_t transmit_drops = 0;
};

struct DeviceChange {
  bool bring_up = false;
  bool without_arp = false;
  std::optional<unsigned> queue_length{};
  std::optional<MacAddress> address{};
};

struct RouteEntry {
  Prefix destination;
  std::string device;
  // Delivered to this host, and not sent out.
  bool is_local = false;
  // Looked at before the main table.
  bool in_local_table = false;
  std::optional<Address> source{};
};

// Can be read when a device of the calling thread's namespace has changed.
Descriptor watch_devices();

// Devices, addresses and routes of the network namespace in which it was made. A failure is a RunError.
class Netlink {
 public:
  Netlink();

  std::optional<DeviceInfo> find(const std::string& device) const;
  void change(const std::string& device, const DeviceChange& change) const;
  void add_veth(const std::string& device, const std::string& peer, int peer_namespace) const;
  void add_address(const std::string& device, const Address& address, unsigned prefix_length) const;
  void add_route(const RouteEntry& entry) const;

 private:
  int index_of(const std::string& device) const;

  std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_;
};

}  // namespace meander
