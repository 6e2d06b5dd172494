#include "core/scheduler.h"

#include <algorithm>
#include <deque>
#include <map>

#include "core/serializer.h"
#include "support/expect.h"
#include "support/property.h"

namespace meander::testing {
namespace {

using namespace std::chrono_literals;

struct Probe {
  Probe(Scheduler& scheduler, std::vector<int>& shared_log, int own_name)
      : log(shared_log), name(own_name), timer(scheduler, call<&Probe::fire>(this)) {}

  void fire() {
    log.push_back(name);
    if (repeats-- > 0) timer.arm(timer.scheduler().now() + 1ms);
  }

  std::vector<int>& log;
  int name;
  int repeats = 0;
  Timer timer;
};

// Each step arms one of the timers, or cancels it. A multimap keeps equal keys in order.
RC_GTEST_PROP(Scheduler, RunsByTimeThenByOrderOfArming,
              (const std::vector<std::pair<std::uint8_t, std::uint8_t>>& steps)) {
  Scheduler scheduler;
  std::vector<int> log;
  std::deque<Probe> probes;
  for (int name = 0; name < 32; ++name) probes.emplace_back(scheduler, log, name);
  std::vector<std::pair<std::int64_t, int>> armed;
  for (const auto& [which, when] : steps) {
    Probe& probe = probes[which % probes.size()];
    std::erase_if(armed, [&](const auto& entry) { return entry.second == probe.name; });
    if (when % 8 == 0) {
      probe.timer.cancel();
    } else {
      // From nanoseconds to years, so that every level of the wheel is used.
      const std::int64_t time = std::int64_t{when % 8} << (when / 8 * 7 % 56);
      probe.timer.arm(Time{Duration{time}});
      armed.emplace_back(time, probe.name);
    }
  }
  scheduler.run_until_idle();
  const std::multimap<std::int64_t, int> by_time(armed.begin(), armed.end());
  std::vector<int> expected(armed.size());
  std::ranges::transform(by_time, expected.begin(), [](const auto& entry) { return entry.second; });
  RC_ASSERT(log == expected);
}

TEST(Scheduler, RunsUpToAndIncludingTheGivenTime) {
  Scheduler scheduler;
  std::vector<int> log;
  Probe probe(scheduler, log, 7);
  probe.repeats = 10;
  probe.timer.arm(Time{1ms});
  scheduler.run_until(Time{3ms});
  EXPECT_THAT(log, SizeIs(3));
  EXPECT_EQ(scheduler.next_due(), Time{4ms});
  scheduler.run_until(Time{1ms});
  EXPECT_EQ(scheduler.now(), Time{3ms});
}

TEST(Serializer, DoesNotDriftAndIsNeverEarly) {
  Serializer line;
  EXPECT_EQ(line.send(Time{}, 1000, Rate{3'000'000}), Time{333'334ns});
  for (int packet = 1; packet < 300'000; ++packet) line.send(Time{}, 1000, Rate{3'000'000});
  EXPECT_EQ(line.free_at(), Time{100s});
}

}  // namespace
}  // namespace meander::testing
