#include "console.h"

#include <fmt/core.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "capture/output_file.h"

namespace meander {
namespace {

// A message that cannot be shown must not fail the run.
void say(std::string_view prefix, std::string_view text, std::string_view ending) noexcept {
  static_cast<void>(std::fprintf(stderr, "%.*s%.*s%.*s", static_cast<int>(prefix.size()), prefix.data(),
                                 static_cast<int>(text.size()), text.data(), static_cast<int>(ending.size()),
                                 ending.data()));
}

// Names from scenarios and captures must not steer the terminal. The escape is also JSON's, for the same
// letter.
std::string printable(std::string_view text) {
  std::string shown;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto code = static_cast<unsigned char>(text[at]);
    const auto next = static_cast<unsigned char>(at + 1 < text.size() ? text[at + 1] : '\0');
    const bool is_high_control = code == 0xc2 && next >= 0x80 && next < 0xa0;
    if (is_high_control) code = static_cast<unsigned char>(text[++at]);
    const bool is_control = is_high_control || code == 0x7f || (code < ' ' && code != '\n' && code != '\t');
    shown += is_control ? fmt::format("\\u{:04x}", code) : std::string(1, text[at]);
  }
  return shown;
}

void say_plainly(std::string_view prefix, std::string_view text, std::string_view ending) noexcept {
  try {
    say(prefix, printable(text), ending);
  } catch (const std::exception&) {
    say(prefix, "out of memory", ending);
  }
}

constexpr std::string_view erase_to_line_end = "\x1b[K";

}  // namespace

void print_note(std::string_view lines) noexcept { say_plainly("", lines, ""); }
void print_warning(std::string_view text) noexcept { say_plainly("meander: warning: ", text, "\n"); }
void print_error(std::string_view text) noexcept { say_plainly("meander: error: ", text, "\n"); }

void print_warnings(const Warnings& warnings) noexcept {
  for (const std::string& warning : warnings) print_warning(warning);
}

void print_data(std::string_view text) { OutputFile("-").write(bytes_of(printable(text))); }

StatusLine::StatusLine() : on_terminal_(::isatty(STDERR_FILENO) != 0) {}

void StatusLine::show(const std::string& text) {
  const pid_t foreground = on_terminal_ ? ::tcgetpgrp(STDERR_FILENO) : 0;
  const bool in_background = foreground > 0 && foreground != ::getpgrp();
  if (!on_terminal_ || in_background) return;
  // A terminal that is paused must not pause the run.
  pollfd room{STDERR_FILENO, POLLOUT, 0};
  if (::poll(&room, 1, 0) <= 0) return;
  winsize window{};
  const bool knows_width = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
  say("\r", std::string_view(text).substr(0, knows_width ? window.ws_col - 1U : 79U), erase_to_line_end);
  shown_ = true;
}

void StatusLine::wipe() noexcept {
  if (shown_) say("\r", "", erase_to_line_end);
  shown_ = false;
}

void ProgressBar::update(std::optional<double> done, const std::string& detail) {
  const Clock::time_point now = Clock::now();
  if (!line_.on_terminal() || now - drawn_ < std::chrono::milliseconds{200}) return;
  drawn_ = now;
  if (!done || *done <= 0) {
    line_.show(detail);
    return;
  }
  constexpr int width = 30;
  const double share = std::min(*done, 1.0);
  const double seconds_left = std::chrono::duration<double>(now - started_).count() * (1 - share) / share;
  line_.show(fmt::format("[{:<{}}] {:3.0f}%  {}, {:.0f}s left",
                         std::string(static_cast<std::size_t>(share * width), '#'), width, share * 100,
                         detail, seconds_left));
}

}  // namespace meander
