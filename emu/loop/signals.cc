#include "emu/loop/signals.h"

#include <sys/signalfd.h>

#include "core/error.h"

namespace meander {

Signals::Signals(const std::vector<int>& numbers) {
  sigset_t wanted;
  sigemptyset(&wanted);
  for (const int number : numbers) {
    struct sigaction action{};
    ::sigaction(number, nullptr, &action);
    const bool under_nohup = number == SIGHUP && action.sa_handler == SIG_IGN;
    if (!under_nohup) sigaddset(&wanted, number);
  }
  sigset_t blocked = wanted;
  // Writing to the terminal, or taking it back, must not stop the traffic.
  sigaddset(&blocked, SIGTTOU);
  ::pthread_sigmask(SIG_BLOCK, &blocked, &earlier_mask_);
  descriptor_ = Descriptor(::signalfd(-1, &wanted, SFD_NONBLOCK | SFD_CLOEXEC));
  if (!descriptor_) fail_with_errno("cannot watch for signals");
}

void die_of_interrupt(bool with_job) {
  ::kill(with_job ? 0 : ::getpid(), SIGINT);
  sigset_t interrupt;
  sigemptyset(&interrupt);
  sigaddset(&interrupt, SIGINT);
  ::pthread_sigmask(SIG_UNBLOCK, &interrupt, nullptr);
}

std::optional<Signals::Signal> Signals::take() {
  signalfd_siginfo info{};
  if (::read(descriptor_.get(), &info, sizeof info) != sizeof info) return std::nullopt;
  return Signal{static_cast<int>(info.ssi_signo), info.ssi_code == SI_KERNEL};
}

}  // namespace meander
