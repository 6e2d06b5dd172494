// Makes the host the far end. The far namespace's kernel ends each of the client's connections, and their
// bytes are relayed through ordinary sockets of the host, so real TCP runs at both ends of the path and the
// host needs no route or firewall rule.
#pragma once

#include <memory>

#include "emu/emulator.h"
#include "emu/system/namespaces.h"

namespace meander {

class FarSide;
class TcpRelay;
class UdpRelay;

// It sees each packet before the far namespace does, and so can open a socket for it just in time.
class HostRelay final : public Gate {
 public:
  HostRelay(RealtimeLoop& loop, Emulator& emulator, const NetworkNamespace& far_space, Notify warn);
  ~HostRelay() override;

  void receive(Packet packet) override;
  std::size_t held() const override;
  // Bytes from the client that the host's side has not yet taken.
  bool has_unsent_data() const;

 private:
  Emulator& emulator_;
  std::unique_ptr<FarSide> far_side_;
  std::unique_ptr<TcpRelay> tcp_;
  std::unique_ptr<UdpRelay> udp_;
};

}  // namespace meander
