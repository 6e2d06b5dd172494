#include "emu/exec/supervisor.h"

#include <fmt/core.h>
#include <poll.h>
#include <sys/wait.h>

#include "core/format.h"
#include "emu/exec/linux_host.h"

namespace meander {

using namespace std::chrono_literals;

Supervisor::Supervisor(Parts parts)
    : parts_(std::move(parts)),
      signal_watch_(parts_.loop, parts_.signals.descriptor(), [this] { return pass_on_signal(); }),
      client_watch_(parts_.loop, parts_.client.descriptor(), [this] { return follow_client(); }),
      linger_check_(parts_.loop, [this] { linger(); }) {
  if (parts_.server != nullptr)
    server_watch_.emplace(parts_.loop, parts_.server->descriptor(), [this] { return follow_server(); });
  if (parts_.job == ProcessSettings::Job::own) terminal_.emplace(parts_.client.init());
  parts_.client.start();
}

bool Supervisor::pass_on_signal() {
  const auto signal = parts_.signals.take();
  if (!signal) return false;
  signalled_ = signalled_ || (signal->number != SIGUSR1 && signal->number != SIGUSR2);
  signalled_by_terminal_ = signal->from_terminal;
  // A hang-up may go to the session's leader alone.
  const bool has_it_already =
      signal->from_terminal && signal->number != SIGHUP && parts_.job == ProcessSettings::Job::shared;
  if (status_) {
    parts_.loop.stop();
  } else if (!has_it_already) {
    parts_.client.send_signal(signal->number);
  }
  return true;
}

bool Supervisor::follow_client() {
  while (pass_on_signal()) {
  }
  const auto status = parts_.client.take_status();
  if (!status) return false;
  if (WIFSTOPPED(*status)) {
    if (terminal_) terminal_->stop_with_borrower();
    return true;
  }
  status_ = status;
  client_watch_.cancel();
  // Ending processes and reading the kernel's tables hold the loop up, which is no fault of the timing.
  parts_.emulator.stop_measuring_lateness();
  parts_.client.end(Duration::zero());
  const bool killed = WIFSIGNALED(*status);
  interrupted_at_terminal_ =
      killed && WTERMSIG(*status) == SIGINT && (terminal_ ? !signalled_ : signalled_by_terminal_);
  if (terminal_ && killed) terminal_->restore_modes();
  terminal_.reset();
  if (killed || signalled_) {
    parts_.loop.stop();
  } else {
    linger_check_.set(2ms);
  }
  return false;
}

bool Supervisor::follow_server() {
  const auto status = parts_.server->take_status();
  if (parts_.server->is_empty()) server_watch_->cancel();
  if (!status || WIFSTOPPED(*status)) return status.has_value();
  if (const int code = exit_code_of(*status); code != 0 && !status_) {
    parts_.warn(fmt::format("the --server command has ended with status {}", code));
  }
  return true;
}

// A program may end as soon as the kernel has taken its last bytes. On a real network they would still
// arrive.
void Supervisor::linger() {
  const Time now = parts_.loop.now();
  const std::uint64_t unacknowledged = unacknowledged_bytes(parts_.client_space);
  const bool host_is_slow = parts_.relay != nullptr && parts_.relay->has_unsent_data();
  if (!unacknowledged_ || unacknowledged < *unacknowledged_ || host_is_slow != host_was_slow_)
    last_progress_ = now;
  unacknowledged_ = unacknowledged;
  host_was_slow_ = host_is_slow;
  Duration patience = host_is_slow ? 60s : 2s;
  for (const Path& path : parts_.emulator.network().paths()) {
    for (const Direction way : both_directions)
      patience += 3 * path.settings().ways[way].link.propagation.delay;
  }
  const bool drained =
      unacknowledged == 0 && parts_.world.ledger.in_flight_from_outside() == 0 && !host_is_slow;
  const bool stuck = now - last_progress_ > patience;
  if (stuck && (unacknowledged > 1 || host_is_slow))
    parts_.warn("the command has ended, and not all that it sent got through");
  // One more turn lets the far end read what has just arrived.
  if (stuck || (drained && was_drained_)) parts_.loop.stop();
  was_drained_ = drained;
  linger_check_.set(10ms);
}

std::optional<int> wait_for_server(ContainedProcess& server, const NetworkNamespace& space,
                                   const ServerWait& wait, Signals& signals, const Notify& warn) {
  const Duration patience = wait.patience;
  const auto give_up = std::chrono::steady_clock::now() + patience;
  while (patience > Duration::zero() && !has_listener(space)) {
    if (const auto signal = signals.take()) return signal->number;
    if (const auto status = server.take_status();
        status && !WIFSTOPPED(*status) && exit_code_of(*status) != 0) {
      throw RunError(
          fmt::format("{} ended with status {} before it listened", wait.name, exit_code_of(*status)));
    }
    // One that ends well may have left a daemon behind.
    if (server.is_empty()) break;
    if (std::chrono::steady_clock::now() > give_up) {
      warn(fmt::format("{} is not listening after {}, or only on localhost; going on", wait.name,
                       to_text(patience)));
      break;
    }
    ::poll(nullptr, 0, 10);
  }
  return std::nullopt;
}

}  // namespace meander
