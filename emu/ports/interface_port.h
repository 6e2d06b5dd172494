#pragma once

#include "emu/ports/port.h"

namespace meander {

// An existing interface, through a packet socket. libpcap cannot ask for the virtio header, without which an
// offloaded frame has neither a valid checksum nor a known segment size.
class InterfacePort final : public Port {
 public:
  explicit InterfacePort(const PortName& name);

  std::uint64_t host_drops() override;
  bool has_vanished() const override;
  bool is_up() const override;
  const Descriptor* news() const override { return &news_; }

 private:
  Read read_frame(std::span<iovec> parts) override;
  ssize_t write_frame(std::span<iovec> parts, const PacketBuffer& head) override;

  Netlink netlink_;
  Descriptor news_ = watch_devices();
  int index_ = 0;
  std::uint64_t drops_ = 0;
};

}  // namespace meander
