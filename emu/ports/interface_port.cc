#include "emu/ports/interface_port.h"

#include <fmt/core.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <cerrno>
#include <cstring>

#include "core/error.h"

namespace meander {
namespace {

constexpr int socket_buffer_size = 32 * 1024 * 1024;

template <class Value>
bool set_option(const Descriptor& socket, int level, int option, Value value) {
  return ::setsockopt(socket.get(), level, option, &value, sizeof value) == 0;
}

sockaddr_ll address_of(int index, std::uint16_t protocol) {
  sockaddr_ll address{};
  address.sll_family = AF_PACKET;
  address.sll_protocol = in_order(protocol, std::endian::big);
  address.sll_ifindex = index;
  return address;
}

LinkType link_type_of(const DeviceInfo& info, const std::string& name) {
  if (info.hardware_type == ARPHRD_ETHER) return LinkType::ethernet;
  if (info.hardware_type == ARPHRD_NONE || info.hardware_type == ARPHRD_RAWIP) return LinkType::raw_ip;
  if (info.hardware_type == ARPHRD_LOOPBACK)
    throw RunError(name + ": loopback would hand every frame straight back");
  throw RunError(fmt::format("{}: it carries neither Ethernet nor plain IP (hardware type {})", name,
                             info.hardware_type));
}

std::optional<std::uint32_t> tag_in(msghdr& message) {
  const cmsghdr* control = CMSG_FIRSTHDR(&message);
  if (control == nullptr || control->cmsg_type != PACKET_AUXDATA) return std::nullopt;
  tpacket_auxdata extra{};
  std::memcpy(&extra, CMSG_DATA(control), sizeof extra);
  if ((extra.tp_status & TP_STATUS_VLAN_VALID) == 0) return std::nullopt;
  const std::uint32_t type =
      (extra.tp_status & TP_STATUS_VLAN_TPID_VALID) != 0 ? extra.tp_vlan_tpid : ether_type::vlan;
  return type << 16 | extra.tp_vlan_tci;
}

}  // namespace

InterfacePort::InterfacePort(const PortName& name) {
  const auto info = netlink_.find(name.device);
  if (!info) throw RunError(fmt::format("{}: there is no such interface; `ip link` lists them", name.text()));
  index_ = info->index;
  const LinkType link_type = link_type_of(*info, name.text());

  // With no protocol, it receives nothing until it is bound to its one interface.
  Descriptor socket(::socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!socket) {
    throw RunError(fmt::format(
        "{}: cannot open a packet socket: {}. It needs root or CAP_NET_RAW, and a kernel with CONFIG_PACKET",
        name.text(), errno_text(errno)));
  }
  if (!set_option(socket, SOL_SOCKET, SO_RCVBUFFORCE, socket_buffer_size))
    set_option(socket, SOL_SOCKET, SO_RCVBUF, socket_buffer_size);
  if (!set_option(socket, SOL_SOCKET, SO_SNDBUFFORCE, socket_buffer_size))
    set_option(socket, SOL_SOCKET, SO_SNDBUF, socket_buffer_size);
  if (!set_option(socket, SOL_PACKET, PACKET_VNET_HDR, 1) ||
      !set_option(socket, SOL_PACKET, PACKET_AUXDATA, 1) ||
      !set_option(socket, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)) {
    fail_with_errno(name.text() + ": the packet socket lacks an option of Linux 4.20");
  }
  const sockaddr_ll address = address_of(index_, ETH_P_ALL);
  if (::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      !set_option(socket, SOL_PACKET, PACKET_ADD_MEMBERSHIP, packet_mreq{index_, PACKET_MR_PROMISC, 0, {}})) {
    fail_with_errno(name.text() + ": cannot listen on the interface");
  }
  open(std::move(socket), {name.text(), link_type, info->mtu, broadcast_mac, true});
}

Port::Read InterfacePort::read_frame(std::span<iovec> parts) {
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(tpacket_auxdata))> control{};
  msghdr message{nullptr, 0, parts.data(), parts.size(), control.data(), control.size(), 0};
  const ssize_t size = ::recvmsg(descriptor(), &message, MSG_TRUNC);
  return {size, size < 0 ? std::nullopt : tag_in(message)};
}

ssize_t InterfacePort::write_frame(std::span<iovec> parts, const PacketBuffer& head) {
  // For Ethernet the kernel reads the protocol from the frame.
  std::uint16_t protocol = ETH_P_ALL;
  if (head.link_type == LinkType::raw_ip) protocol = head.layout.ether_type();
  sockaddr_ll address = address_of(index_, protocol);
  const msghdr message{&address, sizeof address, parts.data(), parts.size(), nullptr, 0, 0};
  return ::sendmsg(descriptor(), &message, 0);
}

std::uint64_t InterfacePort::host_drops() {
  // Reading the counters clears them.
  tpacket_stats counters{};
  socklen_t size = sizeof counters;
  if (::getsockopt(descriptor(), SOL_PACKET, PACKET_STATISTICS, &counters, &size) == 0)
    drops_ += counters.tp_drops;
  return drops_;
}

bool InterfacePort::has_vanished() const {
  sockaddr_ll address{};
  socklen_t size = sizeof address;
  return ::getsockname(descriptor(), reinterpret_cast<sockaddr*>(&address), &size) != 0 ||
         address.sll_ifindex != index_;
}

bool InterfacePort::is_up() const {
  ifreq request{};
  request.ifr_ifindex = index_;
  const auto info =
      ::ioctl(descriptor(), SIOCGIFNAME, &request) == 0 ? netlink_.find(request.ifr_name) : std::nullopt;
  return info && info->is_up && info->has_carrier;
}

}  // namespace meander
