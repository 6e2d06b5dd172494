// The Unix socket over which `meander ctl` talks to a running emulator: one request and one reply for each
// connection. Only the socket's owner can open it.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "emu/loop/realtime_loop.h"

namespace meander {

// Where this process listens unless told otherwise, in a folder that only its user can enter.
std::filesystem::path default_control_path();
// The socket of this user's one running emulator. Throws a RunError if there is none, or several.
std::filesystem::path find_control_path();

std::string ask(const std::filesystem::path& socket, const std::string& request);

class ControlServer : Pinned {
 public:
  using Handler = std::function<std::string(const std::string&)>;

  // Takes the place of a socket that nothing listens on, but of no other file.
  ControlServer(RealtimeLoop& loop, const std::filesystem::path& path, Handler handler);
  ~ControlServer();

 private:
  class Listener;
  std::filesystem::path path_;
  std::shared_ptr<Listener> listener_;
};

}  // namespace meander
