// The model's only clock. It knows nothing of real time: a runner tells it how far to go.
//
// Timers that are armed for the next few microseconds stand in a small heap. The others wait in a
// hierarchical wheel, where arming and cancelling take constant time however many there are, and leave it
// in a sorted batch for each tick.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/pinned.h"
#include "core/time.h"
#include "core/units.h"

namespace meander {

// Orders events of one instant: the lower ticket runs first. A packet takes its ticket when it starts to
// wait, so packets that fall due together leave in the order in which they came, whichever queue held them.
enum class Ticket : std::uint64_t { first = 0 };

struct Deadline {
  Time time;
  Ticket ticket = Ticket::first;

  friend constexpr bool operator<(const Deadline& left, const Deadline& right) {
    return left.key() < right.key();
  }
  // One number, which compares without a branch.
  constexpr Int128 key() const {
    return Int128{time.time_since_epoch().count()} << 64 | static_cast<std::uint64_t>(ticket);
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

// Memory that a timer will touch when it runs, to be fetched just before. It changes no result.
struct WillTouch {
  const void* four_lines = nullptr;
  const void* one_line = nullptr;
};

class Timer;

class Scheduler : Pinned {
 public:
  Time now() const { return now_; }
  // `never` if no timer is armed.
  Time next_due();

  // Runs all that is due up to and including `time`, which becomes the present. Never goes back.
  void run_until(Time time);
  // Runs the earliest timer. Returns false if there is none.
  bool run_next();
  void run_until_idle() {
    while (run_next()) {
    }
  }

  // Calls `callback` once, at `time` and after all that is due then, if the run gets that far. Unlike a
  // timer, it is no work to do: it neither keeps a run going nor wakes one.
  void watch(Time time, Callback callback) {
    watched_ = time;
    watcher_ = callback;
  }

  // A deadline that comes after all that were made earlier for the same instant.
  Deadline deadline_at(Time time) { return {time, Ticket{++last_ticket_}}; }

 private:
  friend class Timer;

  struct Entry {
    Deadline deadline;
    Timer* timer;
  };
  struct WheelEntry : Entry {
    WillTouch memory;
  };
  using Slot = std::vector<WheelEntry>;

  static constexpr unsigned digit_bits = 6;
  static constexpr unsigned slots_per_level = 1U << digit_bits;
  static constexpr unsigned level_count = 8;

  // The earliest timer, or null. If that is after `limit`, it may be any other that is.
  const Entry* earliest(Time limit);
  void run(const Entry& entry);
  void call_watcher(Time until);

  void arm(Timer& timer, Deadline deadline, WillTouch memory);
  void place(Timer& timer, Deadline deadline, WillTouch memory);
  void remove(Timer& timer);
  void sink(std::size_t position, Deadline deadline, Timer* timer);
  void settle(std::size_t position, Deadline deadline, Timer* timer);
  void put_on_wheel(Deadline deadline, Timer* timer, WillTouch memory);
  void turn_wheel();
  void sort_batch();
  void find_next_turn();
  std::uint64_t first_tick_of(unsigned slot) const;

  Time now_;
  Time watched_ = never;
  Callback watcher_{};
  std::uint64_t last_ticket_ = 0;
  std::vector<Entry> heap_;
  // A running timer keeps its place in the heap, because most arm themselves again at once.
  Timer* running_ = nullptr;
  // The timers of the wheel's present tick, latest first. A cancelled one leaves a null.
  Slot batch_;

  // A timer's level is that of the highest digit in which its tick differs from `wheel_tick_`.
  std::uint64_t wheel_tick_ = 0;
  Time next_turn_ = never;
  unsigned next_slot_ = 0;
  std::array<std::uint64_t, level_count> occupied_{};
  std::array<Slot, std::size_t{level_count} * slots_per_level> slots_;
  // Emptied slots of the upper levels hand their memory on, so that only those in use have any.
  std::vector<Slot> spare_slots_;
};

// A member of the object that it calls. It must not outlive its scheduler.
class Timer : Pinned {
 public:
  Timer(Scheduler& scheduler, Callback callback) : scheduler_(scheduler), callback_(callback) {}
  ~Timer() { cancel(); }

  // Replaces any earlier deadline. One in the past counts as now.
  void arm(Deadline deadline, WillTouch memory = {}) { scheduler_.arm(*this, deadline, memory); }
  void arm(Time time) { arm(scheduler_.deadline_at(time)); }
  void cancel() {
    if (slot_ != not_armed) scheduler_.remove(*this);
  }
  bool armed() const { return slot_ != not_armed && scheduler_.running_ != this; }
  Scheduler& scheduler() const { return scheduler_; }

 private:
  friend class Scheduler;
  static constexpr std::uint32_t not_armed = ~0U;
  static constexpr std::uint32_t on_heap = ~0U - 1;
  static constexpr std::uint32_t in_batch = ~0U - 2;

  Scheduler& scheduler_;
  Callback callback_;
  std::uint32_t slot_ = not_armed;
  std::uint32_t position_ = 0;
};

}  // namespace meander
