#pragma once

#include <list>
#include <map>
#include <memory>
#include <vector>

#include "emu/emulator.h"
#include "emu/exec/far_side.h"

namespace meander {

// Each pair of UDP endpoints gets a socket in the far namespace and one on the host, until it falls idle.
class UdpRelay : Pinned {
 public:
  UdpRelay(RealtimeLoop& loop, FarSide& far_side, Emulator& emulator);
  ~UdpRelay();

  // Call it before the far namespace gets the datagram.
  void prepare_for(const Conversation& conversation, const PacketBuffer& datagram);

 private:
  class Association;

  void expire();

  RealtimeLoop& loop_;
  FarSide& far_side_;
  Emulator& emulator_;
  std::map<Conversation, std::shared_ptr<Association>> associations_;
  std::vector<std::uint8_t> buffer_;
  Alarm expiry_;
};

}  // namespace meander
