#pragma once

#include "core/text/setting.h"
#include "emu/control/control_messages.h"
#include "emu/emulator.h"

namespace meander {

// Answers control requests about one emulator.
class Controller {
 public:
  Controller(World& world, RealtimeLoop& loop, Emulator& emulator)
      : world_(world), loop_(loop), emulator_(emulator) {}

  // A request that is refused changes nothing.
  std::string answer(const std::string& request_text);

 private:
  std::size_t link_named(const std::string& name) const;
  std::string describe_now() const;
  ControlReply change_settings(const ControlRequest& request);

  World& world_;
  RealtimeLoop& loop_;
  Emulator& emulator_;
  // By link, as requests have left them.
  std::map<std::size_t, Setting> delayboxes_;
};

}  // namespace meander
