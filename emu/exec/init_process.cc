#include "emu/exec/init_process.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <fstream>

#include "core/error.h"

namespace meander {
namespace {

void say(std::string_view level, const std::string& what) {
  fmt::print(stderr, "meander: {}: {}: {}\n", level, what, errno_text(errno));
}

bool bind_from(const Descriptor& source, const char* target) {
  return ::mount(fmt::format("/proc/self/fd/{}", source.get()).c_str(), target, nullptr, MS_BIND | MS_REC,
                 nullptr) == 0;
}

// The file lives on a file system of its own, which is mounted for a moment and has no name afterwards.
bool cover_file(const std::string& path, const std::string& text) {
  if (::mount("meander", "/dev/shm", "tmpfs", 0, nullptr) != 0) return false;
  std::ofstream("/dev/shm/cover") << text;
  const bool bound = ::chmod("/dev/shm/cover", 0644) == 0 &&
                     ::mount("/dev/shm/cover", path.c_str(), nullptr, MS_BIND, nullptr) == 0;
  const int code = errno;
  ::umount2("/dev/shm", MNT_DETACH);
  errno = code;
  return bound || code == ENOENT;
}

// Makes /proc and /sys show the command's own processes and devices. No mount here reaches the host.
void mount_own_views(const ProcessSettings& settings) {
  if (::mount(nullptr, "/", nullptr, MS_REC | MS_SLAVE, nullptr) != 0) {
    say("warning", "/proc and /sys still show the host, because mounts cannot be made private");
    return;
  }
  constexpr unsigned long plain = MS_NOSUID | MS_NODEV | MS_NOEXEC;
  if (::mount("proc", "/proc", "proc", plain, nullptr) != 0)
    say("warning", "/proc still shows the host's processes");
  const Descriptor cgroups(::open("/sys/fs/cgroup", O_PATH | O_CLOEXEC));
  if (::mount("sysfs", "/sys", "sysfs", plain, nullptr) == 0 && cgroups) bind_from(cgroups, "/sys/fs/cgroup");
  for (const auto& [path, text] : settings.covered_files) {
    if (!cover_file(path, text))
      say("warning", "some names will not resolve, because " + path + " cannot be covered");
  }
}

[[noreturn]] void become_command(const ProcessSettings& settings) {
  if (settings.job == ProcessSettings::Job::detached)
    ::dup2(::open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  if (settings.output_to_error) ::dup2(STDERR_FILENO, STDOUT_FILENO);
  for (const auto& [name, value] : settings.environment) ::setenv(name.c_str(), value.c_str(), 1);
  std::vector<std::string> words = settings.arguments;
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  ::sigprocmask(SIG_SETMASK, &settings.signal_mask, nullptr);
  ::execvp(arguments[0], arguments.data());
  const int status = errno == ENOENT ? 127 : 126;
  say("error", "cannot run " + words[0]);
  ::_exit(status);
}

int next_message(const Descriptor& channel) {
  int message = 0;
  if (::recv(channel.get(), &message, sizeof message, 0) != sizeof message) ::_exit(1);
  return message;
}

void reap(pid_t command, const Descriptor& channel) {
  int status = 0;
  while (const pid_t child = ::waitpid(-1, &status, WNOHANG | WUNTRACED)) {
    if (child < 0) ::_exit(0);
    if (child == command) ::send(channel.get(), &status, sizeof status, MSG_NOSIGNAL);
  }
}

[[noreturn]] void supervise(pid_t command, const Descriptor& channel) {
  // The ports and output files are not this process's to keep open.
  const auto kept = static_cast<unsigned>(channel.get());
  ::close_range(0, kept - 1, 0);
  ::close_range(kept + 1, ~0U, 0);
  sigset_t child_ended;
  sigemptyset(&child_ended);
  sigaddset(&child_ended, SIGCHLD);
  const Descriptor children(::signalfd(-1, &child_ended, SFD_NONBLOCK));
  for (;;) {
    std::array watched{pollfd{channel.get(), POLLIN, 0}, pollfd{children.get(), POLLIN, 0}};
    ::poll(watched.data(), watched.size(), -1);
    signalfd_siginfo info{};
    if (::read(children.get(), &info, sizeof info) > 0) reap(command, channel);
    if (watched[0].revents == 0) continue;
    const int message = next_message(channel);
    // Here -1 is every other process of this namespace, and no process outside it.
    ::kill(message == init_message::end_all ? -1 : command,
           message == init_message::end_all ? SIGTERM : message);
  }
}

}  // namespace

void run_init(const NetworkNamespace& space, const ProcessSettings& settings, Descriptor channel) noexcept {
  // A parent that died before this call shows as a closed channel below.
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  ::prctl(PR_SET_NAME, "meander-init");
  sigset_t all;
  sigfillset(&all);
  ::sigprocmask(SIG_BLOCK, &all, nullptr);
  static_cast<void>(std::signal(SIGCHLD, SIG_DFL));
  if (settings.job == ProcessSettings::Job::detached) ::setsid();
  try {
    if (::setns(space.descriptor(), CLONE_NEWNET) != 0) fail_with_errno("cannot enter the network namespace");
    mount_own_views(settings);
    if (next_message(channel) != init_message::start) ::_exit(0);
    const pid_t command = ::fork();
    if (command < 0) fail_with_errno("cannot start " + settings.arguments.front());
    if (command == 0) become_command(settings);
    supervise(command, channel);
  } catch (const std::exception& error) {
    ::dprintf(STDERR_FILENO, "meander: error: %s\n", error.what());
  }
  const int failed = W_EXITCODE(1, 0);
  ::send(channel.get(), &failed, sizeof failed, MSG_NOSIGNAL);
  ::_exit(1);
}

}  // namespace meander
