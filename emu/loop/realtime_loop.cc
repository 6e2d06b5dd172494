#include "emu/loop/realtime_loop.h"

#include <sched.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace meander {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;

constexpr Duration shortest_spin = 120us;
constexpr Duration longest_spin = 600us;
// One look at the ports takes about this long, so a deadline that is nearer is waited for on the clock alone.
constexpr Duration poll_time = 4us;

}  // namespace

struct RealtimeLoop::Asio {
  asio::io_context io{1};
  asio::executor_work_guard<asio::io_context::executor_type> keep_running{io.get_executor()};
  asio::steady_timer timer{io};
};

RealtimeLoop::RealtimeLoop(Scheduler& scheduler, bool busy_poll)
    : scheduler_(scheduler),
      busy_poll_(busy_poll),
      spin_time_(2 * shortest_spin),
      asio_(std::make_unique<Asio>()) {}

RealtimeLoop::~RealtimeLoop() = default;

asio::io_context& RealtimeLoop::io() { return asio_->io; }

void RealtimeLoop::run() {
  if (!std::exchange(running_, true)) {
    started_ = Clock::now();
    wall_start_ = std::chrono::system_clock::now();
  }
  paused_ = false;
  // A caller that pauses it after every event must not shut out signals and control.
  if (++pauses_ % 256 == 0) asio_->io.poll_one();
  while (!stopped_ && !paused_) {
    const bool caught_up = run_what_is_due();
    if (before_waiting_) before_waiting_();
    if (stopped_ || paused_) break;
    const Time due = scheduler_.next_due();
    const Duration remaining = due - now();
    if (caught_up && remaining > Duration::zero() && remaining < poll_time) continue;
    if (busy_poll_ || remaining <= spin_time_) {
      // A program that this thread has just woken may be waiting for this very core.
      if (asio_->io.poll_one() == 0 && remaining > 4 * poll_time) ::sched_yield();
    } else {
      sleep_until(due == never ? never : due - spin_time_);
    }
  }
}

// Stops after a while, so that ports, signals and control are served even when the model cannot keep up.
bool RealtimeLoop::run_what_is_due() {
  constexpr int most_events = 256;
  const Time present = now();
  for (int count = 0; count < most_events && !paused_; ++count) {
    if (scheduler_.next_due() > present) return true;
    scheduler_.run_next();
  }
  return false;
}

void RealtimeLoop::sleep_until(Time wake) {
  if (wake < wake_) {
    wake_ = wake;
    asio_->timer.expires_at(started_ + (wake - start_of_run));
    asio_->timer.async_wait([this, wake](const boost::system::error_code& cancelled) {
      if (cancelled) return;
      wake_ = never;
      const Duration overslept = now() - wake;
      spin_time_ = std::clamp(std::max(overslept * 3 / 2, spin_time_ * 63 / 64), shortest_spin, longest_spin);
    });
  }
  asio_->io.run_one();
}

class ReadWatch::State : public std::enable_shared_from_this<State>, Pinned {
 public:
  State(asio::io_context& io, int descriptor, std::function<bool()> handler)
      : descriptor_(io, descriptor), handler_(std::move(handler)) {}

  void wait() {
    descriptor_.async_wait(asio::posix::descriptor_base::wait_read,
                           [self = shared_from_this()](const boost::system::error_code&) { self->serve(); });
  }

  void cancel() {
    if (descriptor_.is_open()) descriptor_.release();
  }

 private:
  void serve() {
    if (!descriptor_.is_open()) return;
    const bool more = handler_();
    if (!descriptor_.is_open()) return;
    if (more) {
      asio::post(descriptor_.get_executor(), [self = shared_from_this()] { self->serve(); });
    } else {
      wait();
    }
  }

  asio::posix::basic_stream_descriptor<asio::io_context::executor_type> descriptor_;
  std::function<bool()> handler_;
};

ReadWatch::ReadWatch(RealtimeLoop& loop, int descriptor, std::function<bool()> handler)
    : state_(std::make_shared<State>(loop.io(), descriptor, std::move(handler))) {
  state_->wait();
}

ReadWatch::~ReadWatch() { cancel(); }

void ReadWatch::cancel() { state_->cancel(); }

struct Alarm::State {
  explicit State(asio::io_context& io) : timer(io) {}
  asio::steady_timer timer;
};

Alarm::Alarm(RealtimeLoop& loop, std::function<void()> handler)
    : handler_(std::move(handler)), state_(std::make_shared<State>(loop.io())) {}

Alarm::~Alarm() = default;

void Alarm::start(Duration from_now) {
  is_set_ = true;
  state_->timer.expires_after(from_now);
  state_->timer.async_wait([this, alive = std::weak_ptr(state_)](const boost::system::error_code&) {
    if (alive.expired()) return;
    is_set_ = false;
    handler_();
  });
}

}  // namespace meander
