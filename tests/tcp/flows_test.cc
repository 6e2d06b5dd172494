#include <fmt/core.h>

#include <cmath>

#include "support/expect.h"
#include "support/lab.h"
#include "support/sim_bench.h"

namespace meander::testing {
namespace {

SimResult run_flow(const std::string& top, const std::string& path, const std::string& flow) {
  return simulate(fmt::format("{}\npath = {{{}}}\nflow = {{name = 'f', {}}}", top, path, flow));
}

TEST(TcpFlow, EveryAlgorithmFillsASlowLine) {
  for (const char* name : {"bbr", "bic", "compound", "cubic", "dctcp", "fast", "highspeed", "htcp", "hybla",
                           "illinois", "ledbat", "reno", "scalable", "vegas", "veno", "westwood", "yeah"}) {
    const SimResult result =
        run_flow("duration = '8s'\nwarmup = '4s'", "rate = '1Mbit/s', delay = '20ms', queue = '30p'",
                 fmt::format("cc = '{}'", name));
    EXPECT_NEAR(result.flow("f", "/goodput_bps"), 1e6 * 1448 / 1500, 1e5) << name;
    EXPECT_TRUE(result.is_balanced());
  }
}

// Mathis, Semke, Mahdavi and Ott (1997): the mean window is the root of 1.5 / p.
TEST(TcpFlow, RenoFollowsTheSquareRootLaw) {
  const SimResult result =
      run_flow("duration = '40s'\nwarmup = '15s'", "delay = '50ms', up.drop = 'every:400'", "cc = 'reno'");
  const double expected = std::sqrt(1.5 * 400) * 1448 * 8 / 0.1;
  EXPECT_NEAR(result.flow("f", "/goodput_bps"), expected, expected * 0.1);
}

TEST(TcpFlow, LedbatAndFastHoldTheirTargetsInTheQueue) {
  const auto round_trip = [](const char* cc) {
    return run_flow("duration = '30s'\nwarmup = '20s'", "rate = '1200kbit/s', delay = '20ms', queue = '200p'",
                    cc)
        .flow("f", "/rtt_mean_s");
  };
  // A packet takes 10 ms, and its acknowledgement may wait for the next.
  EXPECT_NEAR(round_trip("cc = 'ledbat'"), 0.05 + 0.1, 0.02);
  EXPECT_NEAR(round_trip("cc = 'fast(alpha=20)'"), 0.05 + 20 * 0.01, 0.03);
}

TEST(TcpFlow, MarksSlowItWithoutALoss) {
  for (const char* flow : {"ecn = true", "cc = 'dctcp'"}) {
    const SimResult result =
        run_flow("duration = '8s'\nwarmup = '4s'", "rate = '4Mbit/s', delay = '10ms', qdisc = 'codel'", flow);
    EXPECT_GT(result.counter("up qdisc", "packets_marked"), 0);
    EXPECT_EQ(result.flow("f", "/retransmissions"), 0);
    EXPECT_LT(result.flow("f", "/rtt_mean_s"), 0.05);
  }
}

// The handshake, then windows of 10, 20 and 40 segments, of which the last need only arrive.
TEST(TcpFlow, ATransferTakesItsRoundTrips) {
  for (const char* ip : {"4", "6"}) {
    const SimResult result = run_flow("duration = '2s'", "delay = '50ms'",
                                      fmt::format("app = 'transfer', size = '80KB', ip = {}", ip));
    EXPECT_NEAR(result.flow("f", "/completion_time_s"), 0.35, 1e-9);
  }
  const SimResult result =
      run_flow("duration = '2s'", "delay = '50ms'",
               "app = 'request-response', request = '100B', response = '5KB', requests = 3, think = '20ms'");
  EXPECT_NEAR(result.flow("f", "/completion_time_s"), 0.1 + 3 * 0.1 + 2 * 0.02, 1e-9);
}

TEST(TcpFlow, DiscoversThePathMtu) {
  const SimResult result = simulate(R"(duration = '5s'
    link = [{between = ['client', 'r'], delay = '5ms'}, {between = ['r', 'server'], mtu = '1280B'}, {between = ['server', 'far']}]
    node = {client = {}, r = {}, far = {}, server = {}}
    flow = {name = 'f', to = 'far', app = 'transfer', size = '100KB'})");
  EXPECT_EQ(result.drops("too_big"), 10);
  EXPECT_EQ(result.flow("f", "/timeouts"), 0);
  EXPECT_LT(result.flow("f", "/completion_time_s"), 0.2);
}

TEST(TcpFlow, TsharkFindsNothingWrongInItsCapture) {
  const Workspace space;
  for (const std::string ip : {"4", "6"}) {
    ASSERT_EQ(space
                  .run("meander sim --rate 1mbit --delay 10ms --loss 3% --duration 2s --capture c.pcapng "
                       "--set flow.ip=" +
                       ip)
                  .status,
              0);
    EXPECT_THAT(space.fields("c.pcapng", "tcp.checksum.status _ws.malformed", "-o tcp.check_checksum:TRUE"),
                AllOf(Not(IsEmpty()), Each("1\t")));
  }
}

TEST_F(Lab, SimulatedTcpSendsToLinuxThroughFaultsWithAndWithoutOptions) {
  space.write("sink.py", R"(
import socket
connection, _ = socket.create_server(("", 9)).accept()
size = 0
while data := connection.recv(65536): size += len(data)
print(size))");
  for (const int on : {1, 0}) {
    space.write("s.toml", fmt::format(R"(version = 1
      duration = '60s'
      link = {{between = ['client', 'server'], delay = '2ms', loss = '5%', reorder = '5%', duplicate = '2%'}}
      flow = {{app = 'transfer', size = '200KB', start = '1s', tcp.initial_rto = '200ms'}}
      node.client = {{}}
      node.server = {{command = 'python3 sink.py', sysctl.net.ipv4 = {{tcp_sack = {0}, tcp_timestamps = {0}, tcp_window_scaling = {0}}}}})",
                                      on));
    EXPECT_EQ(output_of("meander live -s s.toml"), "200000\n");
  }
}

}  // namespace
}  // namespace meander::testing
