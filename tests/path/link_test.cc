
#include <algorithm>
#include <bit>
#include <numeric>

#include "support/expect.h"
#include "support/frames.h"
#include "support/path_bench.h"
#include "support/property.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

// 1250 bytes take 10 ms at 1 Mbit/s.
Blob ten_kilobits() { return udp({}, 1250); }

struct LossPattern {
  double mean;
  double burst;
};

LossPattern loss_pattern(const std::string& text) {
  constexpr std::size_t count = 300'000;
  PathBench bench(text);
  bench.send_many(count, 1us, udp());
  double runs = 0;
  std::uint64_t previous = 0;
  for (const std::uint64_t number : bench.numbers())
    runs += number != std::exchange(previous, number) + 1 ? 1 : 0;
  const auto lost = static_cast<double>(bench.drops(DropReason::loss));
  return {lost / count, lost / runs};
}

// RFC 4737: those that arrive after one that was sent later.
double reordered_share(const std::vector<std::uint64_t>& numbers) {
  double late = 0;
  std::uint64_t highest = 0;
  for (const std::uint64_t number : numbers) {
    late += number < highest ? 1 : 0;
    highest = std::max(highest, number);
  }
  return late / static_cast<double>(numbers.size());
}

TEST(Link, ADelayHoldsAnyNumberOfPackets) {
  PathBench bench("delay = '1s'");
  bench.send_many(200'000, 10us, udp());
  EXPECT_THAT(bench.delays(), AllOf(SizeIs(200'000), Each(1s)));
}

TEST(Link, DirectionsAreSetApart) {
  PathBench bench("delay = '10ms'\ndown.delay = '30ms'");
  bench.send(0s, udp());
  bench.send(0s, udp(Ends{}.reversed()));
  EXPECT_THAT(bench.times(), ElementsAre(10ms, 30ms));
}

TEST(Link, APacketArrivesWithItsLastBit) {
  PathBench bench("rate = '1Mbit/s'\ndelay = '5ms'\noverhead = '125B'");
  bench.send_many(2, 0s, ten_kilobits());
  bench.send(100ms, ten_kilobits());
  EXPECT_THAT(bench.times(), ElementsAre(16ms, 27ms, 116ms));
}

TEST(Link, TheQueueDoesNotCountThePacketBeingSent) {
  for (const auto& [size, delivered] :
       {std::pair{"3p", 4U}, {"0p", 1U}, {"3749B", 3U}, {"30ms", 4U}, {"unlimited", 1500U}}) {
    PathBench bench(std::string("rate = '1Mbit/s'\nqueue = '") + size + "'");
    bench.send_many(1500, 0s, ten_kilobits());
    EXPECT_THAT(bench.arrivals(), SizeIs(delivered)) << size;
    EXPECT_EQ(bench.drops(DropReason::queue), 1500 - delivered) << size;
  }
  PathBench by_default("rate = '1Mbit/s'");
  by_default.send_many(1500, 0s, ten_kilobits());
  EXPECT_THAT(by_default.arrivals(), SizeIs(1001));
}

TEST(Link, DropsExactlyTheListedPacketsBeforeTheQueue) {
  PathBench bench("drop = '3,7,10-12,every:5,11'\nrate = '1Mbit/s'");
  bench.send_many(16, 0s, ten_kilobits());
  EXPECT_THAT(bench.numbers(), ElementsAre(1, 2, 4, 6, 8, 9, 13, 14, 16));
  EXPECT_EQ(bench.times().back(), 90ms);
}

TEST(Link, LossMeetsItsMeanAndItsBurstLength) {
  const LossPattern independent = loss_pattern("loss = '5%'");
  EXPECT_NEAR(independent.mean, 0.05, 0.002);
  EXPECT_NEAR(independent.burst, 1 / 0.95, 0.01);
  const LossPattern bursty = loss_pattern("loss = '5%'\nloss_burst = 4");
  EXPECT_NEAR(bursty.mean, 0.05, 0.004);
  EXPECT_NEAR(bursty.burst, 4, 0.2);
}

TEST(Link, MarkovLossMeetsItsStationaryShare) {
  // Bad for 2 / (2 + 18) of the time.
  EXPECT_NEAR(loss_pattern("loss = 'gilbert-elliott(2%,18%,50%,1%)'").mean, 0.1 * 0.5 + 0.9 * 0.01, 0.004);
  EXPECT_NEAR(loss_pattern("netem = 'loss gemodel 2 18'").mean, 0.1, 0.006);
  // The states' shares are as 1 : 0.2 : 0.1 : 0.01, and the last two lose.
  EXPECT_NEAR(loss_pattern("netem = 'loss state 3% 30% 40% 20% 1%'").mean, 0.11 / 1.31, 0.005);
}

TEST(Link, JitterSpreadsTheDelayAndKeepsTheOrder) {
  PathBench sparse("delay = '50ms'\njitter = '10ms'");
  sparse.send_many(5000, 100ms, udp());
  const std::vector<Duration> delays = sparse.delays();
  EXPECT_NEAR(to_seconds(std::ranges::min(delays)), 0.040, 1e-4);
  EXPECT_NEAR(to_seconds(std::ranges::max(delays)), 0.060, 1e-4);
  EXPECT_NEAR(to_seconds(std::reduce(delays.begin(), delays.end()) / 5000), 0.050, 3e-4);

  for (const auto& [extra, in_order] : {std::pair{"", true}, {"reorder = '100%'", false}}) {
    PathBench dense(std::string("delay = '50ms'\njitter = 'normal(0ms,10ms)'\n") + extra);
    dense.send_many(5000, 100us, udp());
    EXPECT_EQ(std::ranges::is_sorted(dense.numbers()), in_order);
  }
}

TEST(Link, ReordersTheStatedShareAndNothingIsEarly) {
  for (const std::string delay : {"delay = '5ms'", "delay = '7ms'\njitter = '2ms'"}) {
    PathBench bench(delay + "\nreorder = '10%'");
    bench.send_many(50'000, 1ms, udp());
    EXPECT_NEAR(reordered_share(bench.numbers()), 0.1, 0.005);
    EXPECT_GE(std::ranges::min(bench.delays()), 5ms);
  }

  PathBench alone("reorder = '100%'\nreorder_hold = '7ms'");
  alone.send(0s, udp());
  EXPECT_THAT(alone.times(), ElementsAre(7ms));
}

TEST(Link, DuplicatesTakeTheirOwnTimeOnTheLine) {
  PathBench bench("duplicate = '100%'\nrate = '1Mbit/s'");
  bench.send(0s, ten_kilobits());
  EXPECT_THAT(bench.times(), ElementsAre(10ms, 20ms));
  EXPECT_EQ(bench.world.ledger.totals().created, 1U);
}

TEST(Link, CorruptionFlipsOneBit) {
  PathBench bench("corrupt = '100%'");
  const Blob sent = udp();
  bench.send(0s, sent);
  const auto differing_bits = [](unsigned left, unsigned right) { return std::popcount(left ^ right); };
  EXPECT_EQ(std::inner_product(sent.begin(), sent.end(), bench.frames.at(0).begin(), 0, std::plus{},
                               differing_bits),
            1);
}

TEST(Trace, APacketCostsFourBytesMoreAndMaySpanOpportunities) {
  const Workspace space;
  PathBench bench("trace = '" +
                  space.write("trace", "\xef\xbb\xbf# made by hand\r\n2\r\n\r\n5\r\n5\r\n10\r\n") + "'");
  bench.send(0ms, udp({}, 1500));  // Fills the opportunity at 2.
  bench.send(0ms, udp({}, 1501));  // Needs one byte of the second at 5.
  bench.send(0ms, udp({}, 1499));  // Takes the rest of that one.
  bench.send(0ms, udp({}, 28));
  bench.send(11ms, udp({}, 28));  // What was left at 10 is gone.
  bench.send(1000ms, udp({}, 28));
  bench.send(24h + 6ms, udp({}, 28));
  EXPECT_THAT(bench.times(), ElementsAre(2ms, 5ms, 5ms, 10ms, 12ms, 1000ms, 24h + 10ms));
}

TEST(Timeline, ARateChangeAppliesToTheRestOfThePacketOnTheLine) {
  PathBench bench(
      "rate = '1Mbit/s'\ntimeline = [{at = '5ms', rate = '5Mbit/s'}, {at = '9ms', rate = 'unlimited'}]");
  bench.send_many(4, 0s, ten_kilobits());
  EXPECT_THAT(bench.times(), ElementsAre(6ms, 8ms, 9ms, 9ms));
}

TEST(Timeline, AShorterDelayKeepsTheOrder) {
  PathBench bench("delay = '100ms'\ntimeline = [{at = '10ms', delay = '1ms'}]");
  for (const Duration time : {9ms, 10ms, 200ms}) bench.send(time, udp());
  EXPECT_THAT(bench.times(), ElementsAre(109ms, 109ms, 201ms));
}

TEST(Timeline, LossStartsAtItsExactTime) {
  PathBench bench("timeline = [{at = '4ms', loss = '0%'}, {at = '2ms', up.loss = '100%'}]");
  bench.send_many(6, 1ms, udp());
  EXPECT_THAT(bench.numbers(), ElementsAre(1, 2, 5, 6));
}

TEST(Timeline, ALinkThatIsDownDropsArrivalsAndKeepsItsQueue) {
  PathBench bench("rate = '1Mbit/s'\ntimeline = [{at = '14ms', state = 'down'}, {at = '1s', state = 'up'}]");
  bench.send_many(3, 0s, ten_kilobits());
  bench.send(500ms, ten_kilobits());
  EXPECT_THAT(bench.times(), ElementsAre(10ms, 1006ms, 1016ms));
  EXPECT_EQ(bench.drops(DropReason::link_down), 1U);
}

TEST(Netem, ReordersEveryFifthPacketByGap) {
  PathBench bench("netem = 'delay 10ms reorder 100% gap 5'");
  bench.send_many(10, 0s, udp());
  EXPECT_THAT(bench.numbers(), ElementsAre(5, 10, 1, 2, 3, 4, 6, 7, 8, 9));
}

TEST(Netem, ItsLimitCountsThePacketsInTheDelay) {
  PathBench bench("netem = 'delay 10ms limit 3'");
  bench.send_many(10, 0s, udp());
  EXPECT_THAT(bench.arrivals(), SizeIs(3));
}

TEST(Netem, EveryJitterShapeIsCentredOnTheDelay) {
  for (const std::string shape : {"uniform", "normal", "pareto", "paretonormal"}) {
    PathBench bench("netem = 'delay 100ms 10ms distribution " + shape + "'");
    bench.send_many(20'000, 1ms, udp());
    const std::vector<Duration> delays = bench.delays();
    // Cutting the Pareto tail at four deviations takes 0.033 of one off the mean.
    EXPECT_NEAR(to_seconds(std::reduce(delays.begin(), delays.end()) / 20'000), 0.1, 5e-4) << shape;
    EXPECT_GT(reordered_share(bench.numbers()), 0.1) << shape;
  }
}

// The gap before each packet, its flow and its size.
using Offers = std::vector<std::tuple<std::uint16_t, std::uint8_t, std::uint8_t>>;

void offer(PathBench& bench, const Offers& offers) {
  Duration time{};
  for (const auto& [gap, flow, size] : offers) {
    const Ends ends = from_port(flow % 4);
    bench.send(time += gap % 4096 * 1us, udp(flow % 8 < 4 ? ends : ends.reversed(), 28U + size * 5U));
  }
}

std::string any_of(std::vector<std::string> lines) {
  std::string text;
  for (std::string& line : lines) text += *rc::gen::arbitrary<bool>() ? std::move(line) + "\n" : "";
  return text;
}

std::string any_orderly_path() {
  return any_of({"delay = '3ms'", "jitter = 'exponential(2ms)'", "loss = '20%'\nloss_burst = 2",
                 "drop = 'every:7'", "rate = '700kbit/s'\nqueue = '4p'", "duplicate = '20%'",
                 "corrupt = '20%'", "flow_delay = 'uniform(0ms,9ms)'", "flow_loss = '10%'",
                 "flow_rate = 'uniform(100kbit/s,1Mbit/s)'",
                 "timeline = [{at = '9ms', state = 'down', flow_delay = 'none'}, {at = '15ms', state = 'up', "
                 "delay = '0s'}," +
                     std::string(" {at = '30ms', rate = '3Mbit/s'}]")});
}

RC_GTEST_PROP(Path, CountsBalanceAtAnyMoment, (const Offers& offers, std::uint64_t seed)) {
  PathBench bench(any_orderly_path() + any_of({"reorder = '30%'"}), seed);
  offer(bench, offers);
  const PacketTotals& totals = bench.world.ledger.totals();
  RC_ASSERT(totals.in + totals.created == totals.delivered + totals.dropped + bench.path.held());
  const std::size_t arrived = bench.arrivals().size();
  RC_ASSERT(offers.size() + totals.created ==
            arrived + std::reduce(totals.drops.begin(), totals.drops.end()));
  RC_ASSERT(bench.world.pool.in_use().count == 0);
}

RC_GTEST_PROP(Path, EachFlowKeepsItsOrder, (const Offers& offers, std::uint64_t seed)) {
  PathBench bench(any_orderly_path(), seed);
  offer(bench, offers);
  std::map<std::pair<std::uint64_t, Direction>, std::uint64_t> latest;
  for (const Arrival& arrival : bench.arrivals()) {
    RC_ASSERT(std::exchange(latest[{arrival.flow, arrival.direction}], arrival.number) <= arrival.number);
  }
  RC_ASSERT(std::ranges::is_sorted(bench.times()));
}

RC_GTEST_PROP(Path, AConstantDelayKeepsEvenTheOrderOfTies, (const std::vector<std::uint8_t>& flows)) {
  PathBench bench("delay = '1ms'\nflow_delay = '2ms'");
  for (const std::uint8_t flow : flows) bench.send(0s, udp(from_port(flow % 4)));
  RC_ASSERT(std::ranges::is_sorted(bench.numbers()));
}

}  // namespace
}  // namespace meander::testing
