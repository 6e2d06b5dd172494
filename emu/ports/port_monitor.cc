#include "emu/ports/port_monitor.h"

#include <cerrno>

#include "core/error.h"

namespace meander {

PortMonitor::PortMonitor(RealtimeLoop& loop, Port& port, Notify warn, Notify on_vanishing)
    : port_(port),
      warn_(std::move(warn)),
      on_vanishing_(std::move(on_vanishing)),
      recheck_(loop, [this] { check(); }) {
  const Descriptor* news = port.news();
  if (news == nullptr) return;
  recheck_.set(Duration::zero());
  news_.emplace(loop, news->get(), [this, news] {
    char ignored = 0;
    const bool more = ::read(news->get(), &ignored, 1) >= 0 || errno == ENOBUFS;
    if (!more) check();
    return more;
  });
}

void PortMonitor::note_error(int code) {
  const bool about_state =
      code == EIO || code == ENETDOWN || code == EBADFD || code == ENXIO || code == ENODEV || code == EFAULT;
  if (about_state) {
    if (!down_ || code == EBADFD) check();
  } else if (!errors_seen_.insert(code).second) {
    return;
  } else if (code == EMSGSIZE) {
    warn_once("drops frames that are too long for it; raise its MTU");
  } else if (code == ENOBUFS || code == EAGAIN) {
    warn_once("drops frames: it has no carrier, or is slower than the path");
  } else {
    warn_once("drops frames that the kernel refuses: " + errno_text(code));
  }
}

void PortMonitor::warn_once(const std::string& text) {
  if (said_.insert(text).second) warn_(port_.description().name + " " + text);
}

void PortMonitor::check() {
  const std::string& name = port_.description().name;
  if (vanished_) return;
  if (port_.has_vanished()) {
    vanished_ = true;
    on_vanishing_(name + " has vanished");
    return;
  }
  const bool down = !port_.is_up();
  if (down != down_)
    warn_(name +
          (down ? " is down or has no carrier; packets for it are dropped until it is up" : " is up again"));
  down_ = down;
  if (down_ && !news_) recheck_.set(std::chrono::milliseconds{250});
}

}  // namespace meander
