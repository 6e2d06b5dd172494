// The model's only clock. It knows nothing of real time: a runner tells it how far to go.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/pinned.h"
#include "core/time.h"

namespace meander {

// Orders events of one instant: the lower ticket runs first. A packet takes its ticket when it starts to
// wait, so packets that fall due together leave in the order in which they came, whichever queue held them.
enum class Ticket : std::uint64_t { first = 0 };

struct Deadline {
  Time time;
  Ticket ticket = Ticket::first;

  friend constexpr bool operator<(const Deadline& left, const Deadline& right) {
    return left.time != right.time ? left.time < right.time : left.ticket < right.ticket;
  }
};

// A member function bound to its object, without allocation.
struct Callback {
  void (*function)(void*);
  void* object;
};

template <auto Method, class Object>
Callback call(Object* object) {
  return {[](void* self) { (static_cast<Object*>(self)->*Method)(); }, object};
}

class Timer;

class Scheduler : Pinned {
 public:
  Time now() const { return now_; }
  // `never` if no timer is armed.
  Time next_due() const { return heap_.empty() ? never : heap_.front().deadline.time; }

  // Runs all that is due up to and including `time`, which becomes the present. Never goes back.
  void run_until(Time time) {
    while (next_due() <= time) run_next();
    if (time > now_) now_ = time;
  }
  // Runs the earliest timer, of which there must be one.
  void run_next();
  void run_until_idle() {
    while (!heap_.empty()) run_next();
  }

  // A deadline that comes after all that were made earlier for the same instant.
  Deadline deadline_at(Time time) { return {time, Ticket{++last_ticket_}}; }

 private:
  friend class Timer;

  struct Entry {
    Deadline deadline;
    Timer* timer;
  };

  void arm(Timer& timer, Deadline deadline);
  void remove(Timer& timer);
  void settle(std::size_t position, Entry entry);
  void place(std::size_t position, const Entry& entry);

  std::vector<Entry> heap_;
  Time now_;
  std::uint64_t last_ticket_ = 0;
  // A running timer keeps its place in the heap, because most arm themselves again at once.
  Timer* running_ = nullptr;
};

// A member of the object that it calls. It must not outlive its scheduler.
class Timer : Pinned {
 public:
  Timer(Scheduler& scheduler, Callback callback) : scheduler_(scheduler), callback_(callback) {}
  ~Timer() { cancel(); }

  // Replaces any earlier deadline. One in the past counts as now.
  void arm(Deadline deadline) { scheduler_.arm(*this, deadline); }
  void arm(Time time) { arm(scheduler_.deadline_at(time)); }
  void cancel() {
    if (position_ != not_armed) scheduler_.remove(*this);
  }
  bool armed() const { return position_ != not_armed && scheduler_.running_ != this; }
  Scheduler& scheduler() const { return scheduler_; }

 private:
  friend class Scheduler;
  static constexpr std::size_t not_armed = std::numeric_limits<std::size_t>::max();

  Scheduler& scheduler_;
  Callback callback_;
  std::size_t position_ = not_armed;
};

}  // namespace meander
