#pragma once

#include "core/text/setting.h"
#include "emu/control/control_messages.h"
#include "emu/emulator.h"

namespace meander {

// Answers control requests about one emulator.
class Controller {
 public:
  // `delaybox` is the scenario's table of that name, for requests to lay keys over.
  Controller(World& world, RealtimeLoop& loop, Emulator& emulator, Setting delaybox)
      : world_(world), loop_(loop), emulator_(emulator), delaybox_(std::move(delaybox)) {}

  // A request that is refused changes nothing.
  std::string answer(const std::string& request_text);

 private:
  ControlReply change_settings(const ControlRequest& request);

  World& world_;
  RealtimeLoop& loop_;
  Emulator& emulator_;
  Setting delaybox_;
};

}  // namespace meander
