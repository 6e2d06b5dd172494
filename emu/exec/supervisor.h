// Watches the command of `meander exec` from the real-time loop, and stops the loop when it has ended and
// what it sent has arrived.
#pragma once

#include <optional>

#include "emu/emulator.h"
#include "emu/exec/contained_process.h"
#include "emu/exec/host_relay.h"
#include "emu/exec/terminal.h"
#include "emu/loop/signals.h"

namespace meander {

class Supervisor : Pinned {
 public:
  struct Parts {
    World& world;
    RealtimeLoop& loop;
    Emulator& emulator;
    Signals& signals;
    ContainedProcess& client;
    const NetworkNamespace& client_space;
    ProcessSettings::Job job;
    // Each null where there is none.
    ContainedProcess* server;
    const HostRelay* relay;
    Notify warn;
  };

  // Starts the client.
  explicit Supervisor(Parts parts);

  // As waitpid() gives it. None if the loop was stopped before the client had ended.
  std::optional<int> status() const { return status_; }
  bool interrupted_at_terminal() const { return interrupted_at_terminal_; }

 private:
  bool pass_on_signal();
  bool follow_client();
  bool follow_server();
  void linger();

  Parts parts_;
  std::optional<TerminalLoan> terminal_;
  std::optional<int> status_;
  bool signalled_ = false;
  bool signalled_by_terminal_ = false;
  bool interrupted_at_terminal_ = false;
  bool host_was_slow_ = false;
  std::optional<std::uint64_t> unacknowledged_;
  Time last_progress_;
  bool was_drained_ = false;
  ReadWatch signal_watch_;
  ReadWatch client_watch_;
  std::optional<ReadWatch> server_watch_;
  Alarm linger_check_;
};

inline constexpr Duration default_server_wait = std::chrono::seconds{3};

struct ServerWait {
  // "the --server command".
  std::string name;
  Duration patience;
};

// Waits until a server that has been started listens, but no longer than the patience. Returns a signal that
// ended the wait. Throws a RunError if the server fails first.
std::optional<int> wait_for_server(ContainedProcess& server, const NetworkNamespace& space,
                                   const ServerWait& wait, Signals& signals, const Notify& warn);

}  // namespace meander
