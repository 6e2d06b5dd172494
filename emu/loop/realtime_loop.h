// Drives the model's scheduler by the wall clock, on Boost.Asio. Model time is real time since the start,
// and an event runs as soon after its time as the machine allows, never before.
#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "capture/records.h"
#include "core/scheduler.h"

namespace boost::asio {
class io_context;
}

namespace meander {

class RealtimeLoop : Pinned {
 public:
  // With `busy_poll` it never sleeps.
  RealtimeLoop(Scheduler& scheduler, bool busy_poll);
  ~RealtimeLoop();

  // Model time starts with the first call. Returns after stop() or pause().
  void run();
  void stop() { stopped_ = true; }
  bool is_stopped() const { return stopped_; }
  // No further event runs until run() is called again.
  void pause() { paused_ = true; }

  Time now() const { return Time{Clock::now() - started_}; }
  Timestamp timestamp_of(Time time) const { return wall_start_ + (time - start_of_run); }
  // Brings the model to the present. Call it before a packet enters or a setting changes.
  void catch_up() { scheduler_.run_until(now()); }
  // `action` runs whenever the loop is about to wait.
  void before_waiting(std::function<void()> action) { before_waiting_ = std::move(action); }

  boost::asio::io_context& io();

 private:
  using Clock = std::chrono::steady_clock;
  struct Asio;

  bool run_what_is_due();
  void sleep_until(Time wake);

  Scheduler& scheduler_;
  bool busy_poll_;
  bool running_ = false;
  bool stopped_ = false;
  bool paused_ = false;
  unsigned pauses_ = 0;
  Clock::time_point started_ = Clock::now();
  Timestamp wall_start_;
  std::function<void()> before_waiting_;
  // How long before a deadline sleeping gives way to spinning. It follows how late this machine wakes.
  Duration spin_time_;
  Time wake_ = never;
  std::unique_ptr<Asio> asio_;
};

// Calls `handler` from the loop whenever a descriptor, which it does not own, can be read. The handler
// returns whether there may be more to read at once.
class ReadWatch : Pinned {
 public:
  ReadWatch(RealtimeLoop& loop, int descriptor, std::function<bool()> handler);
  ~ReadWatch();

  // The handler is not called again. It may call this itself.
  void cancel();

 private:
  class State;
  std::shared_ptr<State> state_;
};

// A timer for housekeeping. It is no part of the model, and nothing spins for it.
class Alarm : Pinned {
 public:
  Alarm(RealtimeLoop& loop, std::function<void()> handler);
  ~Alarm();

  // Does nothing if it is already set.
  void set(Duration from_now) {
    if (!is_set_) start(from_now);
  }

 private:
  struct State;
  void start(Duration from_now);

  std::function<void()> handler_;
  bool is_set_ = false;
  std::shared_ptr<State> state_;
};

}  // namespace meander
