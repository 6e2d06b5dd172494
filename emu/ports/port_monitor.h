#pragma once

#include <functional>
#include <set>

#include "emu/loop/realtime_loop.h"
#include "emu/ports/port.h"

namespace meander {

using Notify = std::function<void(const std::string&)>;

// Turns a port's errors into messages, each said once, and notices when the port comes back or vanishes.
class PortMonitor : Pinned {
 public:
  PortMonitor(RealtimeLoop& loop, Port& port, Notify warn, Notify on_vanishing);

  void note_error(int code);
  // An interface without a carrier takes frames without an error, and loses them.
  bool would_lose_frames() {
    if (down_ && news_) check();
    return down_ && news_;
  }
  // Says `text` about the port, unless it has been said before.
  void warn_once(const std::string& text);

 private:
  void check();

  Port& port_;
  Notify warn_;
  Notify on_vanishing_;
  bool down_ = false;
  bool vanished_ = false;
  std::set<std::string> said_;
  std::set<int> errors_seen_;
  Alarm recheck_;
  std::optional<ReadWatch> news_;
};

}  // namespace meander
