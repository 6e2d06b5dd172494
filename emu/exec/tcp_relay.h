#pragma once

#include <map>
#include <memory>

#include "emu/emulator.h"
#include "emu/exec/far_side.h"

namespace meander {

// A SYN waits while the host connects. If that works, the far namespace listens for it; if not, nothing
// does, and the client is refused as the host was.
class TcpRelay : Pinned {
 public:
  TcpRelay(RealtimeLoop& loop, FarSide& far_side, Emulator& emulator);
  ~TcpRelay();

  void receive_syn(const Conversation& conversation, Packet syn);
  std::size_t held() const;
  bool has_unsent_data() const;

 private:
  class Connection;
  class Listener;

  std::shared_ptr<Listener> listener_for(const Endpoint& server);

  RealtimeLoop& loop_;
  FarSide& far_side_;
  Emulator& emulator_;
  std::map<Endpoint, std::weak_ptr<Listener>> listeners_;
  std::map<Conversation, std::shared_ptr<Connection>> connections_;
};

}  // namespace meander
