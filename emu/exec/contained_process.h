// A command in a network namespace, under a small init process in a PID namespace of its own. The kernel
// kills that init when this process ends, however it ends, and with it everything that the command started.
#pragma once

#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include "core/descriptor.h"
#include "core/pinned.h"
#include "core/time.h"
#include "emu/system/namespaces.h"

namespace meander {

struct ProcessSettings {
  enum class Job : std::uint8_t {
    // In this process's job, so that the terminal's signals reach both.
    shared,
    // A job of its own, which can be given the terminal.
    own,
    // Without the terminal or standard input.
    detached,
  };

  std::vector<std::string> arguments;
  std::vector<std::pair<std::string, std::string>> environment{};
  Job job = Job::shared;
  bool output_to_error = false;
  // Paths, and the text that the command alone finds there.
  std::vector<std::pair<std::string, std::string>> covered_files{};
  sigset_t signal_mask{};
};

class ContainedProcess : Pinned {
 public:
  // The command waits for start(). Make it before any thread.
  ContainedProcess(const NetworkNamespace& space, const ProcessSettings& settings);
  // Kills whatever still runs.
  ~ContainedProcess();

  void start() const;
  void send_signal(int number) const;
  // Sends SIGTERM to every process in it.
  void ask_to_end() const;
  // Kills what has not ended after `patience`.
  void end(Duration patience);

  // Can be read when there is news.
  int descriptor() const { return channel_.get(); }
  // The command's next change of state, as waitpid() gives it; none if there is no news.
  std::optional<int> take_status();
  // Whether take_status() has found that no process is left in it.
  bool is_empty() const { return is_empty_; }
  // For Job::own, also the number of its process group.
  pid_t init() const { return init_; }

 private:
  void tell(int message) const;

  Descriptor channel_;
  pid_t init_ = 0;
  bool command_ended_ = false;
  bool is_empty_ = false;
};

// As a shell reports it: 128 plus the number of a signal.
int exit_code_of(int wait_status);

}  // namespace meander
