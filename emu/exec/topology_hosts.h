// What stands for a topology's nodes in `live`: ports, and Linux hosts with their sysctls and commands.
#pragma once

#include <deque>

#include "emu/emulator.h"
#include "emu/exec/contained_process.h"
#include "emu/exec/linux_host.h"
#include "emu/loop/signals.h"

namespace meander {

class TopologyHosts : Pinned {
 public:
  // Opens the ports and makes the hosts. Their commands wait. Make it before any thread.
  TopologyHosts(const Topology& topology, const Signals& signals, ProcessSettings common);

  std::vector<Attachment> attachments() const { return attachments_; }
  // Starts the servers and waits for them to listen. Returns false if a signal came first.
  bool start_servers(Signals& signals, const Notify& warn);
  // Starts the other commands, and runs the loop until it is stopped or, if there are any, all have ended.
  void run_commands(RealtimeLoop& loop, const Notify& warn);
  // Ends all that still runs. Returns the status of the first command that failed, or 0.
  int end();

 private:
  struct Host {
    const NodeSettings& node;
    LinuxHost system;
    std::optional<ContainedProcess> process{};
  };

  bool follow(Host& host, ReadWatch& watch, RealtimeLoop& loop, const Notify& warn);

  std::vector<std::unique_ptr<Port>> ports_;
  std::optional<HostFactory> factory_;
  std::vector<std::unique_ptr<Host>> hosts_;
  std::vector<Attachment> attachments_;
  std::size_t commands_running_ = 0;
  int status_ = 0;
};

}  // namespace meander
