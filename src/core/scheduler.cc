#include "core/scheduler.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/error.h"
#include "core/prefetch.h"

namespace meander {
namespace {

constexpr unsigned tick_bits = 16;
constexpr Duration tick_length{1 << tick_bits};
// Up to this many timers, the heap is quicker than the wheel. Once the wheel is in use, its places are kept
// for those that are due soon, which are the busy ones.
constexpr std::size_t small_heap = 8;
constexpr Duration soon = 64 * tick_length;
constexpr std::size_t most_prefetched = 32;
constexpr std::size_t small_slot = 1024;

std::uint64_t tick_of(Time time) {
  return static_cast<std::uint64_t>(time.time_since_epoch().count()) >> tick_bits;
}

constexpr auto is_earlier = [](const auto& left, const auto& right) {
  return left.deadline < right.deadline;
};

}  // namespace

const Scheduler::Entry* Scheduler::earliest(Time limit) {
  const Entry* const top = heap_.empty() ? nullptr : heap_.data();
  if (top != nullptr) limit = std::min(limit, top->deadline.time);
  while (batch_.empty() || batch_.back().timer == nullptr) {
    if (!batch_.empty()) {
      batch_.pop_back();
    } else if (next_turn_ <= limit && next_turn_ != never) {
      turn_wheel();
    } else {
      return top;
    }
  }
  return top != nullptr && top->deadline < batch_.back().deadline ? top : &batch_.back();
}

inline void Scheduler::run(const Entry& entry) {
  Timer& timer = *entry.timer;
  if (entry.deadline.time > watched_) [[unlikely]]
    call_watcher(entry.deadline.time - Duration{1});
  now_ = entry.deadline.time;
  if (&entry == heap_.data()) {
    running_ = &timer;
  } else {
    timer.slot_ = Timer::not_armed;
    batch_.pop_back();
  }
  timer.callback_.function(timer.callback_.object);
  if (running_ != nullptr) remove(*running_);
}

Time Scheduler::next_due() {
  const Entry* next = earliest(never);
  return next == nullptr ? never : next->deadline.time;
}

[[gnu::flatten]] void Scheduler::run_until(Time time) {
  while (true) {
    // In a small network, the wheel seldom has anything to say.
    while (batch_.empty() && !heap_.empty() && heap_[0].deadline.time < std::min(next_turn_, time))
      run(heap_[0]);
    const Entry* const next = earliest(time);
    if (next == nullptr || next->deadline.time > time) break;
    run(*next);
  }
  if (time >= watched_) call_watcher(time);
  now_ = std::max(now_, time);
}

[[gnu::noinline]] void Scheduler::call_watcher(Time until) {
  while (watched_ <= until && watched_ != never) {
    now_ = std::max(now_, std::exchange(watched_, never));
    watcher_.function(watcher_.object);
  }
}

bool Scheduler::run_next() {
  const Entry* next = earliest(never);
  if (next != nullptr) run(*next);
  return next != nullptr;
}

void Scheduler::arm(Timer& timer, Deadline deadline, WillTouch memory) {
  // By far the commonest: the running timer of a small network, for its next packet.
  const bool stays_on_top = running_ == &timer && timer.position_ == 0 && heap_.size() <= small_heap &&
                            deadline.time >= now_ && deadline.time <= std::min(now_ + soon, horizon);
  if (!stays_on_top) [[unlikely]]
    return place(timer, deadline, memory);
  running_ = nullptr;
  sink(0, deadline, &timer);
}

[[gnu::noinline]] void Scheduler::place(Timer& timer, Deadline deadline, WillTouch memory) {
  if (deadline.time > horizon) throw RunError("the model's time has passed its limit of 200 years");
  deadline.time = std::max(deadline.time, now_);
  const bool for_heap = deadline.time <= now_ + tick_length || tick_of(deadline.time) <= wheel_tick_ ||
                        (heap_.size() < small_heap && (deadline.time <= now_ + soon || next_turn_ == never));
  if (!for_heap) {
    timer.cancel();
    put_on_wheel(deadline, &timer, memory);
    return;
  }
  if (timer.slot_ != Timer::on_heap) {
    timer.cancel();
    timer.slot_ = Timer::on_heap;
    timer.position_ = static_cast<std::uint32_t>(heap_.size());
    heap_.emplace_back();
  }
  if (running_ == &timer) running_ = nullptr;
  settle(timer.position_, deadline, &timer);
}

[[gnu::noinline]] void Scheduler::remove(Timer& timer) {
  if (running_ == &timer) running_ = nullptr;
  const std::uint32_t slot = timer.slot_;
  const std::uint32_t position = timer.position_;
  timer.slot_ = Timer::not_armed;
  if (slot == Timer::on_heap) {
    const Entry last = heap_.back();
    heap_.pop_back();
    if (heap_.size() != small_heap) {
      if (position < heap_.size()) settle(position, last.deadline, last.timer);
      return;
    }
    if (position < small_heap) heap_[position] = last;
    std::ranges::sort(heap_, is_earlier);
    for (std::uint32_t index = 0; index < small_heap; ++index) heap_[index].timer->position_ = index;
  } else if (slot == Timer::in_batch) {
    batch_[position].timer = nullptr;
  } else {
    // A slot that this empties stays marked, and is cleared by its turn.
    Slot& waiting = slots_[slot];
    waiting[position] = waiting.back();
    waiting[position].timer->position_ = position;
    waiting.pop_back();
  }
}

// A small heap is kept wholly in order, which costs less than sifting.
void Scheduler::settle(std::size_t position, Deadline deadline, Timer* timer) {
  if (heap_.size() <= small_heap) {
    for (; position > 0 && deadline < heap_[position - 1].deadline; --position) {
      heap_[position] = heap_[position - 1];
      heap_[position].timer->position_ = static_cast<std::uint32_t>(position);
    }
    return sink(position, deadline, timer);
  }
  for (; position > 0 && deadline < heap_[(position - 1) / 2].deadline; position = (position - 1) / 2) {
    heap_[position] = heap_[(position - 1) / 2];
    heap_[position].timer->position_ = static_cast<std::uint32_t>(position);
  }
  Entry* const heap = heap_.data();
  const std::size_t size = heap_.size();
  for (std::size_t child = position * 2 + 1; child < size; child = position * 2 + 1) {
    if (child + 1 < size) child += static_cast<std::size_t>(heap[child + 1].deadline < heap[child].deadline);
    if (!(heap[child].deadline < deadline)) break;
    heap[position] = heap[child];
    heap[position].timer->position_ = static_cast<std::uint32_t>(position);
    position = child;
  }
  heap[position] = {deadline, timer};
  timer->position_ = static_cast<std::uint32_t>(position);
}

void Scheduler::sink(std::size_t position, Deadline deadline, Timer* timer) {
  Entry* place = heap_.data() + position;
  auto number = static_cast<std::uint32_t>(position);
  for (const Entry* const last = &heap_.back(); place != last; ++place, ++number) {
    const Entry& next = place[1];
    if (next.deadline.time >= deadline.time && !(next.deadline < deadline)) break;
    // Word by word, because a wide load would wait for the narrow stores that made the entry.
    place->deadline.time = next.deadline.time;
    place->deadline.ticket = next.deadline.ticket;
    place->timer = next.timer;
    place->timer->position_ = number;
  }
  place->deadline.time = deadline.time;
  place->deadline.ticket = deadline.ticket;
  place->timer = timer;
  timer->position_ = number;
}

void Scheduler::put_on_wheel(Deadline deadline, Timer* timer, WillTouch memory) {
  const std::uint64_t tick = tick_of(deadline.time);
  const auto level = static_cast<unsigned>(std::bit_width(tick ^ wheel_tick_) - 1) / digit_bits;
  const auto digit = static_cast<unsigned>(tick >> level * digit_bits) % slots_per_level;
  const unsigned slot = level * slots_per_level + digit;
  Slot& waiting = slots_[slot];
  if (waiting.empty()) {
    if (level > 0 && waiting.capacity() == 0 && !spare_slots_.empty()) {
      waiting.swap(spare_slots_.back());
      spare_slots_.pop_back();
    }
    occupied_[level] |= std::uint64_t{1} << digit;
    if (next_turn_ == never || slot < next_slot_) find_next_turn();
  }
  timer->slot_ = slot;
  timer->position_ = static_cast<std::uint32_t>(waiting.size());
  waiting.push_back({{deadline, timer}, memory});
  prefetch_to_write(waiting.data() + waiting.size(), 2 * cache_line_size);
}

std::uint64_t Scheduler::first_tick_of(unsigned slot) const {
  const unsigned shift = slot / slots_per_level * digit_bits;
  return ((wheel_tick_ >> shift & ~std::uint64_t{slots_per_level - 1}) | slot % slots_per_level) << shift;
}

// Slots are numbered in the order of their times.
void Scheduler::find_next_turn() {
  next_turn_ = never;
  for (unsigned level = 0; level < level_count; ++level) {
    if (occupied_[level] == 0) continue;
    next_slot_ = level * slots_per_level + static_cast<unsigned>(std::countr_zero(occupied_[level]));
    next_turn_ = Time{Duration{static_cast<std::int64_t>(first_tick_of(next_slot_) << tick_bits)}};
    return;
  }
}

// Moves the wheel on to its earliest slot. That becomes the batch, or is spread over the levels below.
[[gnu::noinline]] void Scheduler::turn_wheel() {
  const unsigned slot = next_slot_;
  wheel_tick_ = first_tick_of(slot);
  occupied_[slot / slots_per_level] &= ~(std::uint64_t{1} << slot % slots_per_level);
  find_next_turn();
  if (slot < slots_per_level) {
    batch_.swap(slots_[slot]);
  } else {
    for (const WheelEntry& entry : slots_[slot]) prefetch_to_read(entry.timer);
    for (const WheelEntry& entry : slots_[slot]) {
      if (tick_of(entry.deadline.time) == wheel_tick_) {
        batch_.push_back(entry);
      } else {
        put_on_wheel(entry.deadline, entry.timer, entry.memory);
      }
    }
    // Memory that a crowded slot once needed would otherwise pass to slot after slot, and never be freed.
    Slot emptied = std::move(slots_[slot]);
    if (emptied.capacity() <= std::max(4 * emptied.size(), small_slot)) {
      emptied.clear();
      spare_slots_.push_back(std::move(emptied));
    }
  }
  if (next_turn_ != never && next_slot_ < slots_per_level) {
    const Slot& following = slots_[next_slot_];
    for (std::size_t index = 0; index < std::min(following.size(), most_prefetched); ++index) {
      prefetch_to_read(following[index].timer);
      if (const WillTouch& memory = following[index].memory; memory.four_lines != nullptr) {
        prefetch_to_read(memory.four_lines, 4 * cache_line_size);
        prefetch_to_read(memory.one_line);
      }
    }
  }
  sort_batch();
}

void Scheduler::sort_batch() {
  std::ranges::sort(batch_,
                    [](const Entry& left, const Entry& right) { return right.deadline < left.deadline; });
  for (std::size_t position = 0; position < batch_.size(); ++position) {
    batch_[position].timer->slot_ = Timer::in_batch;
    batch_[position].timer->position_ = static_cast<std::uint32_t>(position);
  }
}

}  // namespace meander
