// What `live`, `exec` and `replay --to` have in common.
#pragma once

#include "console.h"
#include "emu/control/control_socket.h"
#include "emu/control/controller.h"
#include "emu/emulator.h"
#include "emu/loop/signals.h"
#include "memory_flag.h"
#include "recorders.h"

namespace meander {

struct RealtimeOptions {
  bool busy_poll = false;
  std::optional<Duration> max_lateness;
  Bytes memory_limit = default_memory_limit;
  // None if the default place cannot be used.
  std::optional<std::filesystem::path> control;
  std::vector<Prefix> client_networks;
  // Only where no command shares the terminal.
  bool shows_status = true;
  // For the captures' headers.
  std::string command;
};

class RealtimeFlags {
 public:
  void declare(Command command, const std::string& group = "Options");
  RealtimeOptions load(std::string command) const;
  // The first of them that was given.
  std::optional<std::string> any_given() const;

  MemoryFlag memory;

 private:
  bool busy_poll_ = false;
  std::optional<std::string> max_lateness_;
  std::optional<std::string> control_;
};

class RealtimeRun : Pinned {
 public:
  // The experiment, the flags and the ports must outlive it.
  RealtimeRun(const Experiment& experiment, const RealtimeOptions& options, const ResultFlags& results,
              const std::vector<Attachment>& attachments);

  World& world() { return world_; }
  RealtimeLoop& loop() { return loop_; }
  Emulator& emulator() { return *emulator_; }
  void warn(const std::string& text);

  // `signals` must outlive the run.
  void stop_on(Signals& signals);
  // Writes the results, and returns the exit status. Throws a RunError if the run was ended by a failure.
  int finish();

 private:
  void show_activity();

  const Experiment& experiment_;
  const ResultFlags& results_;
  RealtimeOptions options_;
  World world_;
  RealtimeLoop loop_;
  Outputs outputs_;
  Recorders recorders_;
  StatusLine status_line_;
  std::optional<Emulator> emulator_;
  std::optional<Controller> controller_;
  std::optional<ControlServer> control_server_;
  std::optional<ReadWatch> signal_watch_;
};

}  // namespace meander
