#include "emu/exec/contained_process.h"

#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>

#include "core/error.h"
#include "emu/exec/init_process.h"

namespace meander {

ContainedProcess::ContainedProcess(const NetworkNamespace& space, const ProcessSettings& settings) {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0)
    fail_with_errno("cannot make a socket pair");
  channel_ = Descriptor(ends[0]);
  Descriptor far_end(ends[1]);
  // fork() cannot make a PID namespace, and after unshare() this process could make no more threads.
  init_ = static_cast<pid_t>(
      ::syscall(SYS_clone, CLONE_NEWPID | CLONE_NEWNS | SIGCHLD, nullptr, nullptr, nullptr, nullptr));
  if (init_ < 0)
    fail_with_errno("cannot make PID and mount namespaces (see the sysctls user.max_*_namespaces)");
  if (init_ == 0) {
    channel_ = {};
    run_init(space, settings, std::move(far_end));
  }
  if (settings.job == ProcessSettings::Job::own) ::setpgid(init_, init_);
}

ContainedProcess::~ContainedProcess() { end(Duration::zero()); }

void ContainedProcess::tell(int message) const {
  ::send(channel_.get(), &message, sizeof message, MSG_NOSIGNAL);
}
void ContainedProcess::start() const { tell(init_message::start); }
void ContainedProcess::ask_to_end() const { tell(init_message::end_all); }
void ContainedProcess::send_signal(int number) const { tell(number); }

void ContainedProcess::end(Duration patience) {
  if (init_ == 0) return;
  if (patience > Duration::zero()) {
    pollfd closed{channel_.get(), POLLRDHUP, 0};
    ::poll(&closed, 1,
           static_cast<int>(std::chrono::duration_cast<std::chrono::milliseconds>(patience).count()));
  }
  ::kill(init_, SIGKILL);
  // The kernel reports an init's end only when every other process of its namespace is gone.
  while (::waitpid(init_, nullptr, 0) < 0 && errno == EINTR) {
  }
  init_ = 0;
}

std::optional<int> ContainedProcess::take_status() {
  int status = 0;
  const ssize_t size = ::recv(channel_.get(), &status, sizeof status, MSG_DONTWAIT);
  if (size < 0 && errno == EAGAIN) return std::nullopt;
  is_empty_ = size != sizeof status;
  if (command_ended_) return std::nullopt;
  // An init that ends without a word was killed, and the command with it.
  if (is_empty_) status = W_EXITCODE(0, SIGKILL);
  command_ended_ = !WIFSTOPPED(status);
  return status;
}

int exit_code_of(int wait_status) {
  return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

}  // namespace meander
