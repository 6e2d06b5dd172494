#include "wire/flow_table.h"

#include "support/expect.h"
#include "support/frames.h"
#include "support/path_bench.h"

namespace meander::testing {
namespace {

TEST(FlowTable, FindsTheClientBySynOrSynAckOrFirstPacket) {
  PathBench bench("");
  bench.send(0s, tcp(from_port(1), "S"));
  bench.send(0s, tcp(from_port(2).reversed(), "SA"));
  bench.send(0s, tcp(from_port(3).reversed(), "A"));
  bench.send(0s, tcp(from_port(3), "A"));
  EXPECT_EQ(bench.flow(0).key.source.text(), "10.0.0.1:1");
  EXPECT_EQ(bench.flow(1).key.source.text(), "10.0.0.1:2");
  EXPECT_EQ(bench.flow(2).key.source.text(), "10.0.0.2:80");
  EXPECT_EQ(bench.arrivals().back().direction, Direction::down);
}

TEST(FlowTable, KeepsRetransmittedSynsAndTheLastAckInTheirConnection) {
  PathBench bench("");
  const Ends ends;
  for (int connection = 0; connection < 2; ++connection) {
    for (const Blob& packet : {tcp(ends, "S", 7), tcp(ends, "S", 7), tcp(ends.reversed(), "SA", 9, 8),
                               tcp(ends, "FA"), tcp(ends.reversed(), "FA"), tcp(ends, "A")}) {
      bench.send(0s, packet);
    }
  }
  ASSERT_EQ(bench.world.flows.flows_seen(), 2U);
  EXPECT_EQ(bench.flow(0).packets_in.up, 4U);
  EXPECT_NE(bench.flow(0).identity.value, bench.flow(1).identity.value);
}

TEST(FlowTable, StartsAnewAfterAResetOrWithAnotherInitialSequence) {
  PathBench bench("");
  for (const Blob& packet : {tcp({}, "S", 1), tcp(Ends{}.reversed(), "RA"), tcp({}, "S", 1), tcp({}, "S", 2),
                             tcp(Ends{}.reversed(), "S", 5)}) {
    bench.send(0s, packet);
  }
  EXPECT_EQ(bench.world.flows.flows_seen(), 3U);
}

TEST(FlowTable, EndsAnIdleFlowButRemembersItsClient) {
  PathBench bench("delaybox.idle = '10s'");
  bench.send(0s, udp());
  bench.send(10s, udp());
  bench.send(21s, udp(Ends{}.reversed()));
  ASSERT_EQ(bench.world.flows.flows_seen(), 2U);
  EXPECT_EQ(bench.flow(1).key.source.port, 1000);
}

TEST(FlowTable, UsesTheSlotsOfIdleFlowsAgainButNotWhileTheirPacketsAreHeld) {
  PathBench bench("flow_delay = '3s'\ndelaybox.idle = '1s'");
  for (std::uint16_t port = 1; port <= 30'000; ++port) bench.send(port * 1ms, udp(from_port(port)));
  EXPECT_THAT(bench.delays(), AllOf(SizeIs(30'000), Each(3s)));
  for (const Flow* flow : bench.world.flows.flows()) {
    ASSERT_EQ(flow->delivered.up.packets, 1U);
    ASSERT_LT(flow->slot, 10'000U);
  }
}

}  // namespace
}  // namespace meander::testing
