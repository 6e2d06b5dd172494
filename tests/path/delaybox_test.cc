#include <set>

#include "support/expect.h"
#include "support/frames.h"
#include "support/path_bench.h"

namespace meander::testing {
namespace {

TEST(DelayBox, SpacesPacketsByThePreviousSizeEvenAfterItsQueueHasEmptied) {
  PathBench bench("flow_delay = '1ms'\nflow_rate = '1Mbit/s'");
  bench.send(0ms, udp({}, 1250));
  bench.send(2ms, udp({}, 125));
  bench.send(2ms, udp({}, 1250));
  bench.send(3ms, udp(Ends{}.reversed(), 1250));
  bench.send(4ms, udp(from_port(2), 1250));
  EXPECT_THAT(bench.times(), ElementsAre(1ms, 4ms, 5ms, 11ms, 12ms));
  EXPECT_THAT(bench.numbers(), ElementsAre(1, 4, 5, 2, 3));
}

TEST(DelayBox, DrawsOncePerFlowForBothDirections) {
  PathBench bench("flow_delay = 'uniform(10ms,50ms)'");
  for (std::uint16_t port = 1; port <= 50; ++port) {
    for (const Ends& ends : {from_port(port), from_port(port).reversed(), from_port(port)})
      bench.send(port * 1s, udp(ends));
  }
  std::set<Duration> drawn;
  for (const Arrival& arrival : bench.arrivals()) {
    EXPECT_EQ(arrival.delay, bench.flow(arrival.client_port - 1U).draws.up.delay);
    drawn.insert(arrival.delay);
  }
  EXPECT_THAT(drawn, SizeIs(50));
}

TEST(DelayBox, TheFirstMatchingRuleWins) {
  PathBench bench(R"(flow_delay = '9ms'
    delaybox.rule = [{match = 'udp src port 1', delay = '1ms'}, {from = '10.0.0.0/24', to = '10.0.0.2', delay = '2ms'},
                     {from = '10.0.0.1', delay = '3ms'}, {to = '2001:db8::/32', delay = '4ms'}, {to = '1.1.1.1'}])");
  bench.send(0s, udp(from_port(1)));
  bench.send(1s, udp(from_port(2)));
  bench.send(2s, udp(from_port(2).reversed()));
  bench.send(3s, udp({.destination = "10.0.0.3"}));
  bench.send(4s, udp({"::1", 5, "2001:db8::1", 5}));
  bench.send(5s, udp(from_port(3).reversed()));
  EXPECT_THAT(bench.delays(), ElementsAre(1ms, 2ms, 2ms, 3ms, 4ms, 9ms));
  EXPECT_EQ(bench.path.delaybox().hits()[1].flows, 1U);
  EXPECT_EQ(bench.path.delaybox().hits()[1].packets, 2U);
  EXPECT_EQ(bench.path.delaybox().hits()[4].flows, 0U);
}

TEST(DelayBox, AsymmetricTreatsOnlyTheOpenersDirection) {
  PathBench bench("flow_delay = '5ms'\ndelaybox.symmetric = false");
  bench.send(0s, tcp({}, "S"));
  bench.send(1s, tcp(Ends{}.reversed(), "SA", 0, 1));
  EXPECT_THAT(bench.delays(), ElementsAre(5ms, 0ms));
}

std::vector<Duration> delays_of_a_close(const std::string& lifetime) {
  PathBench bench("flow_delay = '10ms'\ndelaybox.lifetime = '" + lifetime + "'");
  bench.send(0ms, tcp({}, "S"));
  bench.send(100ms, tcp({}, "FA"));
  bench.send(105ms, tcp({}, "A"));  // Queued behind the FIN.
  bench.send(200ms, tcp({}, "A"));
  bench.send(300ms, tcp(Ends{}.reversed(), "FA"));
  bench.send(400ms, tcp(Ends{}.reversed(), "A"));
  bench.send(500ms, tcp(from_port(2), "A"));  // Seen from the middle.
  bench.send(600ms, udp());
  return bench.delays();
}

TEST(DelayBox, FirstFinEndsEachDirectionWhenItsFinLeaves) {
  EXPECT_THAT(delays_of_a_close("first-fin"), ElementsAre(10ms, 10ms, 10ms, 0ms, 10ms, 0ms, 0ms, 10ms));
}

TEST(DelayBox, ConnectionTreatsEveryPacket) {
  EXPECT_THAT(delays_of_a_close("connection"), AllOf(SizeIs(8), Each(10ms)));
}

TEST(DelayBox, LosesAtTheDrawnRateBeforeItsQueue) {
  PathBench bench("flow_loss = 'uniform(10%,40%)'\nflow_rate = '1Mbit/s'");
  bench.send_many(20'000, 0s, udp({}, 125));
  const auto lost = static_cast<std::int64_t>(bench.drops(DropReason::flow_loss));
  EXPECT_NEAR(static_cast<double>(lost) / 20'000, bench.flow(0).draws.up.loss.fraction, 0.012);
  EXPECT_EQ(bench.times().back(), (20'000 - lost - 1) * 1ms);
}

TEST(DelayBox, AnotherFlowChangesNoDrawOfThisOne) {
  const auto fate = [](bool with_another, std::uint64_t seed) {
    PathBench bench(
        "flow_delay = 'uniform(1ms,9ms)'\nflow_loss = '10%'\nloss = '10%'\nduplicate = '10%'\n"
        "delay = '5ms'\njitter = '5ms'",
        seed);
    for (int second = 0; second < 200; ++second) {
      if (with_another) bench.send(second * 1s, udp(from_port(7)));
      bench.send(second * 1s + 500ms, udp());
    }
    std::vector<Duration> times;
    for (const Arrival& arrival : bench.arrivals()) {
      if (arrival.client_port != 7) times.push_back(arrival.time);
    }
    return times;
  };
  EXPECT_EQ(fate(false, 1), fate(true, 1));
  EXPECT_NE(fate(false, 1), fate(false, 2));
}

}  // namespace
}  // namespace meander::testing
