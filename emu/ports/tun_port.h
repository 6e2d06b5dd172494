#pragma once

#include "emu/ports/port.h"

namespace meander {

// A TUN or TAP device, made for the run or attached to. It may be renamed or moved to another namespace.
class TunPort final : public Port {
 public:
  explicit TunPort(const PortName& name);
  ~TunPort() override;

  // Whether this user may open such devices at all.
  static bool is_available();

  std::uint64_t host_drops() override;
  bool has_vanished() const override;
  bool is_up() const override;

 private:
  Read read_frame(std::span<iovec> parts) override;
  ssize_t write_frame(std::span<iovec> parts, const PacketBuffer& head) override;
  std::optional<DeviceInfo> look_up() const;

  std::uint64_t drops_at_start_ = 0;
  std::uint64_t drops_ = 0;
};

}  // namespace meander
