#include "emu/ports/tun_port.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <sys/ioctl.h>

#include <cerrno>

#include "core/error.h"
#include "emu/system/namespaces.h"

namespace meander {
namespace {

// Long enough to ride out a few milliseconds in which the emulator does not run.
constexpr unsigned queue_length = 4096;

Descriptor open_clone_device() { return Descriptor(::open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC)); }

bool attach(const Descriptor& file, const PortName& name, int extra_flags) {
  ifreq request{};
  request.ifr_flags = static_cast<short>((name.kind == PortKind::tun ? IFF_TUN : IFF_TAP) | IFF_NO_PI |
                                         IFF_VNET_HDR | extra_flags);
  name.device.copy(request.ifr_name, IFNAMSIZ - 1);
  return ::ioctl(file.get(), TUNSETIFF, &request) == 0;
}

std::string_view remedy_for(int code, PortKind kind) {
  if (code == EBUSY) return "Another program is attached to it";
  if (code == EINVAL) {
    return kind == PortKind::tun ? "A device of that name exists and is not a TUN device; try tap: or pcap:"
                                 : "A device of that name exists and is not a TAP device; try tun: or pcap:";
  }
  return "It needs root or CAP_NET_ADMIN, or a device that root has made with `ip tuntap add NAME mode tun "
         "user USER`. "
         "`meander exec` needs no privileges";
}

}  // namespace

bool TunPort::is_available() { return static_cast<bool>(open_clone_device()); }

TunPort::TunPort(const PortName& name) {
  Descriptor file = open_clone_device();
  if (!file) {
    const int code = errno;
    throw RunError(fmt::format("{}: cannot open /dev/net/tun: {}. {}", name.text(), errno_text(code),
                               code == EACCES || code == EPERM
                                   ? "Run as root; `meander exec` needs no privileges"
                                   : "Run `modprobe tun`, or give the container that device"));
  }
  const Netlink netlink;
  const bool existed = netlink.find(name.device).has_value();
  if (!attach(file, name, 0) && (errno != EINVAL || !attach(file, name, IFF_MULTI_QUEUE))) {
    const int code = errno;
    throw RunError(fmt::format("{}: cannot {} the device: {}. {}", name.text(),
                               existed ? "attach to" : "make", errno_text(code),
                               remedy_for(code, name.kind)));
  }
  // An earlier user of the device may have left another size.
  int virtio_header_size = 10;
  if (::ioctl(file.get(), TUNSETVNETHDRSZ, &virtio_header_size) != 0 ||
      ::ioctl(file.get(), TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6 | TUN_F_TSO_ECN) != 0) {
    fail_with_errno(name.text() + ": cannot turn offload on");
  }
  const DeviceInfo info = netlink.find(name.device).value_or(DeviceInfo{});
  drops_at_start_ = info.transmit_drops;
  open(std::move(file), {name.text(), name.kind == PortKind::tun ? LinkType::raw_ip : LinkType::ethernet,
                         65535, info.address});
  if (existed) return;
  try {
    netlink.change(name.device, {.bring_up = true, .queue_length = queue_length});
  } catch (const RunError&) {
    // Whoever waits for the device may have moved it already, and then sets it up too.
    if (netlink.find(name.device)) throw;
  }
}

// A device that stays would otherwise give its next user frames that it does not expect.
TunPort::~TunPort() { ::ioctl(descriptor(), TUNSETOFFLOAD, 0); }

Port::Read TunPort::read_frame(std::span<iovec> parts) {
  return {::readv(descriptor(), parts.data(), static_cast<int>(parts.size()))};
}

ssize_t TunPort::write_frame(std::span<iovec> parts, const PacketBuffer& /*head*/) {
  return ::writev(descriptor(), parts.data(), static_cast<int>(parts.size()));
}

bool TunPort::has_vanished() const {
  ifreq request{};
  return ::ioctl(descriptor(), TUNGETIFF, &request) != 0;
}

std::optional<DeviceInfo> TunPort::look_up() const {
  ifreq request{};
  if (::ioctl(descriptor(), TUNGETIFF, &request) != 0) return std::nullopt;
  std::optional<DeviceInfo> info;
  const auto find = [&] { info = Netlink().find(request.ifr_name); };
  try {
    NetworkNamespace(Descriptor(::ioctl(descriptor(), TUNGETDEVNETNS))).run(find);
  } catch (const RunError&) {
    // Without the right to follow the device, it can only be looked for here.
    find();
  }
  return info;
}

bool TunPort::is_up() const { return look_up().value_or(DeviceInfo{}).is_up; }

std::uint64_t TunPort::host_drops() {
  if (const auto info = look_up(); info && info->transmit_drops >= drops_at_start_)
    drops_ = info->transmit_drops - drops_at_start_;
  return drops_;
}

}  // namespace meander
