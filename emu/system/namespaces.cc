#include "emu/system/namespaces.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/capability.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <array>
#include <cerrno>
#include <future>

#include "core/error.h"

namespace meander {
namespace {

bool write_file(const std::string& path, const std::string& text) {
  const Descriptor file(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
  return file && ::write(file.get(), text.data(), text.size()) == std::ssize(text);
}

bool is_privileged() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, 2> sets{};
  constexpr unsigned needed = 1U << CAP_SYS_ADMIN | 1U << CAP_NET_ADMIN | 1U << CAP_NET_RAW;
  return ::syscall(SYS_capget, &header, sets.data()) == 0 && (sets[0].effective & needed) == needed;
}

[[noreturn]] void fail_without_user_namespaces() {
  throw RunError(fmt::format(
      "cannot make a user namespace: {}. Run as root, or allow unprivileged user namespaces: the sysctl "
      "user.max_user_namespaces must be above 0, and where they exist, kernel.unprivileged_userns_clone 1 "
      "and "
      "kernel.apparmor_restrict_unprivileged_userns 0. A container needs CAP_SYS_ADMIN and CAP_NET_ADMIN",
      errno_text(errno)));
}

void on_another_thread(const std::function<void()>& action) { std::async(std::launch::async, action).get(); }

}  // namespace

void gain_namespace_rights() {
  if (is_privileged()) return;
  const uid_t user = ::geteuid();
  const gid_t group = ::getegid();
  if (::unshare(CLONE_NEWUSER) != 0 || !write_file("/proc/self/setgroups", "deny") ||
      !write_file("/proc/self/uid_map", fmt::format("{0} {0} 1", user)) ||
      !write_file("/proc/self/gid_map", fmt::format("{0} {0} 1", group))) {
    fail_without_user_namespaces();
  }
}

NetworkNamespace NetworkNamespace::create() {
  Descriptor handle;
  on_another_thread([&] {
    if (::unshare(CLONE_NEWNET) != 0) {
      throw RunError(
          fmt::format("cannot make a network namespace: {}. The kernel needs CONFIG_NET_NS, and the sysctl "
                      "user.max_net_namespaces must leave room",
                      errno_text(errno)));
    }
    handle = Descriptor(::open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC));
    if (!handle) fail_with_errno("cannot open the new network namespace; /proc must be mounted");
  });
  return NetworkNamespace(std::move(handle));
}

void NetworkNamespace::run(const std::function<void()>& action) const {
  on_another_thread([&] {
    if (::setns(handle_.get(), CLONE_NEWNET) != 0) fail_with_errno("cannot enter a network namespace");
    action();
  });
}

void allow_many_descriptors() {
  rlimit limit{};
  if (::getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

bool set_sysctl(const std::string& key, const std::string& value) {
  return write_file("/proc/sys/" + key, value);
}

}  // namespace meander
