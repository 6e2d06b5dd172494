// What the command says to a person, on standard error, and to a program, on standard output.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "core/error.h"
#include "core/pinned.h"

namespace meander {

void print_note(std::string_view lines) noexcept;
void print_warning(std::string_view text) noexcept;
void print_warnings(const Warnings& warnings) noexcept;
void print_error(std::string_view text) noexcept;
// Throws a RunError if it cannot be written.
void print_data(std::string_view text);

// One line that is drawn over itself, only on a terminal, and wiped when it is no longer needed.
class StatusLine : Pinned {
 public:
  StatusLine();
  ~StatusLine() { wipe(); }

  bool on_terminal() const { return on_terminal_; }
  void show(const std::string& text);
  void wipe() noexcept;

 private:
  bool on_terminal_;
  bool shown_ = false;
};

// Appears once a run has taken long enough to need it.
class ProgressBar {
 public:
  // Without a share that is done, only `detail` is shown.
  void update(std::optional<double> done, const std::string& detail);

 private:
  using Clock = std::chrono::steady_clock;

  StatusLine line_;
  Clock::time_point started_ = Clock::now();
  Clock::time_point drawn_ = started_;
};

}  // namespace meander
