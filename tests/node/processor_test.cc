#include <fmt/core.h>

#include "support/expect.h"
#include "support/sim_bench.h"

namespace meander::testing {
namespace {

SimResult through_router(const std::string& router, const std::string& source,
                         const std::string& duration = "1s") {
  return simulate(fmt::format(R"(duration = '{}'
    link = [{{between = ['a', 'r']}}, {{between = ['r', 'b']}}]
    flow = {{name = 'f', from = 'a', to = 'b', size = 500, {}}}
    node = {{a = {{}}, b = {{}}, r = {{{}}}}})",
                              duration, source, router));
}

constexpr const char* forty_microseconds =
    "input_queue = '100p', cost = {prerouting = '10us', routing = '15us', output = '15us'}, ";

double forwarded(const std::string& keys) {
  const SimResult result = through_router(forty_microseconds + keys, "app = 'cbr', rate = '400Mbit/s'");
  EXPECT_TRUE(result.is_balanced());
  return result.flow("f", "/up/packets_delivered");
}

TEST(Processor, EachModeOfContentionHasItsCapacity) {
  EXPECT_NEAR(forwarded("cpus = 4"), 1 / 40e-6, 2);
  EXPECT_NEAR(forwarded("cpus = 2, contention = 'per-cpu'"), 2 / 40e-6, 2);
  EXPECT_NEAR(forwarded("contention = 'none'"), 1 / 15e-6, 3);
}

TEST(Processor, UserProcessesTakeTurnsWithTheKernel) {
  // A full queue is older than any claim, so a process that asks waits for the 100 datagrams before it.
  EXPECT_NEAR(forwarded("process = {work = '4ms'}"), 100 / (100 * 40e-6 + 4e-3), 150);
  EXPECT_NEAR(forwarded("cpus = 2, process = {work = '4ms'}"), 1 / 40e-6, 2);
}

TEST(Processor, PoissonLoadWaitsAsPollaczekAndKhinchineSay) {
  // 7000 packets a second and 100 µs each: a load of 0.7. Exponential service waits twice as long as fixed.
  const double fixed_wait = 0.7 * 100e-6 / (2 * 0.3);
  for (const auto& [cost, wait] : {std::pair{"100us", fixed_wait},
                                   {"50us + 100ns/B", fixed_wait},
                                   {"exponential(100us)", 2 * fixed_wait}}) {
    const SimResult result =
        through_router(fmt::format("cost.routing = '{}'", cost), "app = 'poisson', rate = '28Mbit/s'", "40s");
    const auto& cpu = result.named("nodes", "r")["cpu"];
    EXPECT_NEAR(cpu["wait_mean_s"].get<double>(), wait, wait * 0.04) << cost;
    EXPECT_NEAR(cpu["kernel_load"].get<double>(), 0.7, 0.01) << cost;
    EXPECT_NEAR(result.flow("f", "/up/delay_mean_s"), cpu["wait_mean_s"].get<double>() + 100e-6, 1e-6)
        << cost;
  }
}

TEST(Processor, ItsInputQueueLeavesOutThePacketInWork) {
  const SimResult result =
      through_router("input_queue = '3p', cost.output = '1ms'", "app = 'burst', burst = 10");
  EXPECT_EQ(result.drops("input_queue"), 6);
  EXPECT_EQ(result.flow("f", "/up/delay_max_s"), 0.004);
}

}  // namespace
}  // namespace meander::testing
