#include "core/scheduler.h"

#include <algorithm>

#include "core/error.h"

namespace meander {
namespace {

// Four children halve the depth of a binary heap, and lie in two cache lines.
constexpr std::size_t arity = 4;

}  // namespace

void Scheduler::run_next() {
  const Entry next = heap_.front();
  now_ = next.deadline.time;
  running_ = next.timer;
  next.timer->callback_.function(next.timer->callback_.object);
  if (running_ != nullptr) remove(*running_);
}

void Scheduler::arm(Timer& timer, Deadline deadline) {
  if (deadline.time > horizon) throw RunError("the model's time has passed its limit of 200 years");
  deadline.time = std::max(deadline.time, now_);
  if (running_ == &timer) running_ = nullptr;
  if (timer.position_ == Timer::not_armed) {
    timer.position_ = heap_.size();
    heap_.emplace_back();
  }
  settle(timer.position_, {deadline, &timer});
}

void Scheduler::remove(Timer& timer) {
  if (running_ == &timer) running_ = nullptr;
  const std::size_t position = timer.position_;
  const Entry last = heap_.back();
  heap_.pop_back();
  timer.position_ = Timer::not_armed;
  if (position < heap_.size()) settle(position, last);
}

void Scheduler::settle(std::size_t position, Entry entry) {
  while (position > 0) {
    const std::size_t parent = (position - 1) / arity;
    if (!(entry.deadline < heap_[parent].deadline)) break;
    place(position, heap_[parent]);
    position = parent;
  }
  for (std::size_t first = position * arity + 1; first < heap_.size(); first = position * arity + 1) {
    const std::size_t end = std::min(first + arity, heap_.size());
    std::size_t earliest = first;
    for (std::size_t child = first + 1; child < end; ++child) {
      if (heap_[child].deadline < heap_[earliest].deadline) earliest = child;
    }
    if (!(heap_[earliest].deadline < entry.deadline)) break;
    place(position, heap_[earliest]);
    position = earliest;
  }
  place(position, entry);
}

void Scheduler::place(std::size_t position, const Entry& entry) {
  heap_[position] = entry;
  entry.timer->position_ = position;
}

}  // namespace meander
