#pragma once

#include <termios.h>
#include <unistd.h>

#include <csignal>

#include "core/pinned.h"

namespace meander {

// Lends the terminal to another process group, as a shell does to a job. SIGTTOU must be blocked.
class TerminalLoan : Pinned {
 public:
  // A pipeline's other commands need the terminal too, so it is lent only when both streams are it.
  static bool is_possible() { return ::isatty(STDOUT_FILENO) != 0 && is_ours(); }

  explicit TerminalLoan(pid_t group) : group_(group) {
    ::tcgetattr(STDIN_FILENO, &modes_);
    lend();
  }
  ~TerminalLoan() { take_back(); }

  // The borrower was stopped: stops this job too, and continues the borrower when the job is continued.
  void stop_with_borrower() {
    take_back();
    ::kill(0, SIGTSTP);
    lend();
    ::kill(-group_, SIGCONT);
  }

  // For a borrower that was killed, and could not undo its changes to the terminal.
  void restore_modes() const {
    if (lent_) ::tcsetattr(STDIN_FILENO, TCSADRAIN, &modes_);
  }

 private:
  static bool is_ours() { return ::tcgetpgrp(STDIN_FILENO) == ::getpgrp(); }

  void lend() { lent_ = is_ours() && ::tcsetpgrp(STDIN_FILENO, group_) == 0; }
  void take_back() {
    if (lent_) ::tcsetpgrp(STDIN_FILENO, ::getpgrp());
    lent_ = false;
  }

  pid_t group_;
  termios modes_{};
  bool lent_ = false;
};

}  // namespace meander
