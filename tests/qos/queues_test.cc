#include <algorithm>
#include <cmath>

#include "support/expect.h"
#include "support/frames.h"
#include "support/path_bench.h"
#include "wire/checksum.h"

namespace meander::testing {
namespace {

// One millisecond on the line below, with the given type-of-service byte.
Blob packet_with(std::uint8_t tos, std::uint16_t port = 1) {
  Blob packet = udp(from_port(port), 1250);
  packet[1] = tos;
  fill_ipv4_checksum(packet);
  return packet;
}

std::string line_with(const std::string& qdisc) { return "rate = '10Mbit/s'\nqdisc = '" + qdisc + "'\n"; }

// When the packet after each gap in the numbers began to be sent.
std::vector<Duration> drop_times(PathBench& bench) {
  std::vector<Duration> times;
  std::uint64_t previous = 0;
  for (const Arrival& arrival : bench.arrivals()) {
    if (arrival.number != std::exchange(previous, arrival.number) + 1) times.push_back(arrival.time - 1ms);
  }
  return times;
}

double mean_late_delay(PathBench& bench) {
  const std::vector<Duration> delays = bench.delays();
  double sum = 0;
  for (std::size_t index = delays.size() / 2; index < delays.size(); ++index)
    sum += to_seconds(delays[index]);
  const std::size_t count = delays.size() - delays.size() / 2;
  return sum / static_cast<double>(count);
}

TEST(Codel, DropsByTheControlLawOfRfc8289) {
  PathBench bench(line_with("codel"));
  bench.send_many(900, 0s, packet_with(0));
  const std::vector<Duration> drops = drop_times(bench);
  // The wait reaches the target at 5 ms. Each drop then comes interval / sqrt(count) after the last was due.
  double due = 105;
  for (std::size_t count = 1; count <= 12; due += 100 / std::sqrt(count++)) {
    EXPECT_EQ(drops.at(count - 1), static_cast<int>(std::ceil(due - 1e-6)) * 1ms) << count;
  }
}

TEST(Codel, LeavesAQueueAloneThatIsBriefOrBelowItsTarget) {
  PathBench bench(line_with("codel"));
  for (int burst = 0; burst < 20; ++burst) {
    bench.send(burst * 100ms, packet_with(0));
    bench.send_many(90, 0s, packet_with(0));
  }
  EXPECT_THAT(bench.arrivals(), SizeIs(20 * 91));
}

TEST(Ecn, EachDisciplineMarksInPlaceOfDroppingAndKeepsTheChecksumRight) {
  for (const std::string qdisc : {"codel", "fq_codel", "red(min=5p,max=900p)", "pie"}) {
    PathBench bench(line_with(qdisc));
    bench.send_many(2000, 980us, packet_with(2));
    EXPECT_THAT(bench.arrivals(), SizeIs(2000)) << qdisc;
    EXPECT_THAT(bench.frames, Contains(packet_with(3))) << qdisc;
    EXPECT_THAT(bench.frames, Each(::testing::AnyOf(packet_with(2), packet_with(3)))) << qdisc;
  }
  PathBench off(line_with("codel(ecn=false)"));
  off.send_many(500, 0s, packet_with(2));
  EXPECT_LT(off.arrivals().size(), 500U);
}

TEST(FqCodel, ASparseFlowPassesAHeavyOneAndHeavyOnesShareEqually) {
  PathBench bench(line_with("fq_codel"));
  for (int step = 0; step < 4000; ++step) {
    bench.send(step * 1ms, packet_with(0, 1));
    bench.send_many(2, 0s, packet_with(0, 2));
    if (step % 50 == 25) bench.send(step * 1ms + 500us, packet_with(0, 3));
  }
  std::map<int, double> within_four_seconds;
  for (const Arrival& arrival : bench.arrivals()) {
    within_four_seconds[arrival.client_port] += arrival.time <= 4s ? 1 : 0;
    if (arrival.client_port == 3) {
      EXPECT_EQ(arrival.delay, 1500us);
    }
  }
  EXPECT_EQ(within_four_seconds[3], 80);
  EXPECT_NEAR(within_four_seconds[1], within_four_seconds[2], 5);
}

TEST(Pie, HoldsTheDelayAtItsTargetUnderOverloadButAllowsABurst) {
  PathBench overloaded(line_with("pie"));
  overloaded.send_many(40'000, 800us, packet_with(0));
  EXPECT_NEAR(mean_late_delay(overloaded), 0.015 + 0.001, 0.002);
  PathBench burst(line_with("pie"));
  burst.send_many(280, 500us, packet_with(0));
  EXPECT_THAT(burst.arrivals(), SizeIs(280));
}

TEST(Red, SettlesWhereItsCurveGivesTheNeededLoss) {
  // One packet in 11 must go. With counting, the gaps are uniform up to 1/p, so p is near 1/22: 45% of the
  // way up.
  PathBench bench(line_with("red(min=20p,max=120p)"));
  bench.send_many(60'000, 909us, packet_with(0));
  EXPECT_NEAR(mean_late_delay(bench), 0.020 + 0.100 * 0.454 + 0.001, 0.004);
  EXPECT_EQ(bench.drops(DropReason::queue), 0U);
}

TEST(Tbf, SendsItsBurstAndThenItsRate) {
  PathBench bench("qdisc = 'tbf(rate=1Mbit/s,burst=2500B)'");
  bench.send_many(4, 0s, packet_with(0));
  EXPECT_THAT(bench.times(), ElementsAre(0ms, 0ms, 10ms, 20ms));
  PathBench spaced("qdisc = 'shaper(rate=1Mbit/s)'");
  for (const Duration time : {0ms, 1ms, 100ms, 100ms}) spaced.send(time, packet_with(0));
  EXPECT_THAT(spaced.times(), ElementsAre(0ms, 10ms, 100ms, 110ms));
}

TEST(Bands, ServeTheirTablesInStrictPriority) {
  for (const auto& [qdisc, high, low] : {std::tuple{"pfifo_fast", 0x10, 0x08},
                                         {"prio", 46 << 2, 8 << 2},
                                         {"prio(high=AF11,low=EF)", 10 << 2, 46 << 2}}) {
    PathBench bench(line_with(qdisc));
    for (const int tos : {0, low, 0, high}) bench.send(0s, packet_with(static_cast<std::uint8_t>(tos)));
    EXPECT_THAT(bench.numbers(), ElementsAre(1, 4, 3, 2)) << qdisc;
  }
}

TEST(Qdisc, CanBeReplacedWithoutLosingWhatItHolds) {
  PathBench bench(line_with("fq_codel") +
                  "timeline = [{at = '3ms', qdisc = 'fifo'}, {at = '5ms', qdisc = 'pie'}]");
  bench.send_many(20, 400us, packet_with(0));
  EXPECT_EQ(bench.times().back(), 20ms);
  EXPECT_TRUE(std::ranges::is_sorted(bench.numbers()));
}

TEST(Qdisc, NamesAWrongNameOrParameter) {
  EXPECT_THAT(refusal([] { scenario_of(line_with("fq-codle")); }), HasSubstr("did you mean \"fq_codel\""));
  EXPECT_THAT(refusal([] { scenario_of(line_with("codel(targte=1ms)")); }),
              HasSubstr("did you mean \"target\""));
}

}  // namespace
}  // namespace meander::testing
