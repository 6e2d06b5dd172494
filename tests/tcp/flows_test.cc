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

TEST(TcpFlow, OnAndOffSendsItsRateWhileOn) {
  const SimResult paced = run_flow("duration = '8s'", "delay = '5ms'",
                                   "app = 'tcp-onoff', on = '500ms', off = '1500ms', rate = '1Mbit/s'");
  EXPECT_NEAR(paced.flow("f", "/goodput_bps"), 250'000, 2500);
  const SimResult greedy = run_flow("duration = '8s'", "delay = '1ms', rate = '2Mbit/s', queue = '5p'",
                                    "app = 'tcp-onoff', on = '1s', off = '1s'");
  EXPECT_NEAR(greedy.flow("f", "/goodput_bps"), 1e6 * 1448 / 1500, 7e4);
}

// A handshake and an exchange take a round trip each.
TEST(TcpFlow, WebOpensAConnectionForEachArrival) {
  const SimResult result =
      run_flow("duration = '21s'", "delay = '25ms'",
               "app = 'web', interval = 'exponential(50ms)', response = 'uniform(1KB,9KB)', stop = '20s'");
  const nlohmann::json& web = result.named("web", "f");
  EXPECT_NEAR(web.at("connections"), 400, 3 * std::sqrt(400));
  EXPECT_EQ(web.at("completed"), web.at("connections"));
  EXPECT_EQ(result.report.at("flows").size(), web.at("connections"));
  EXPECT_NEAR(web.at("completion_time_mean_s"), 0.1, 1e-9);
  EXPECT_NEAR(web.at("goodput_bps"), 20 * 5400 * 8, 150'000);
  EXPECT_TRUE(result.is_balanced());
}

TEST(TcpFlow, ASinkTakesAndAnEchoReturns) {
  const SimResult result = simulate(R"(duration = '20s'
    path = {delay = '10ms', loss = '2%'}
    service = [{name = 'sink', app = 'sink'}, {name = 'echo', app = 'echo'}]
    flow = [{name = 'a', app = 'transfer', size = '30KB', count = 2},
            {name = 'b', port = 7, app = 'request-response', request = '90KB', response = '90KB', requests = 2}])");
  EXPECT_EQ(result.named("services", "sink").at("bytes_received"), 60'000);
  EXPECT_EQ(result.named("services", "echo").at("bytes_sent"), 180'000);
  EXPECT_EQ(result.flow("b", "/responses"), 2);
}

// Fixed windows of 10 and 30 segments stand as 1 to 3, for an index of 4² / (2 × 10). The line holds 1 and
// the delay 4, so 35 of the 40 wait, and a round trip takes 40 times 10 ms.
TEST(TcpFlow, ReportsFairnessAndSeries) {
  const SimResult result = simulate(R"(duration = '30s'
    warmup = '10s'
    sample_interval = '1s'
    path = {up.rate = '1200kbit/s', delay = '22ms'}
    flow = [{name = 'a', cc = 'reno', tcp = {receive_buffer = '14480B', ack_delay = '0s'}},
            {name = 'b', cc = 'reno', tcp = {receive_buffer = '43440B', ack_delay = '0s'}}])");
  EXPECT_NEAR(result.report.at("fairness"), 0.8, 0.01);
  std::map<std::string, double> last;
  for (const nlohmann::json& series : result.report.at("series")) {
    EXPECT_EQ(series.at("values").size(), 30);
    if (series.value("flow", "b") == "b" && series.value("direction", "up") == "up")
      last[series.at("name")] = series.at("values").at(28);
  }
  EXPECT_NEAR(last.at("queue_packets"), 35, 1);
  EXPECT_NEAR(last.at("rtt_s"), 0.4, 0.005);
  EXPECT_GE(last.at("window_segments"), 30);
  EXPECT_NEAR(last.at("throughput_bps"), 1.2e6, 12'000);
}

// Alizadeh and others (2010), 3.3: marked above K packets, the queue peaks at K + 1 and the line stays full,
// where Reno's halving would drain it.
TEST(TcpFlow, DctcpHoldsTheQueueAtItsMarkingThreshold) {
  const auto run = [](const char* flow) {
    return run_flow("duration = '30s'\nwarmup = '15s'",
                    "up.rate = '6Mbit/s', delay = '40ms', up.qdisc = "
                    "'red(min=10p,max=11p,weight=1,ecn=true,gentle=false,hard_drop=false)'",
                    flow);
  };
  const SimResult dctcp = run("cc = 'dctcp'");
  EXPECT_NEAR(dctcp.flow("f", "/goodput_bps"), 6e6 * 1448 / 1500, 6e4);
  EXPECT_NEAR(dctcp.flow("f", "/rtt_mean_s"), 0.082 + 10 * 0.002, 0.008);
  EXPECT_LT(run("cc = 'reno', ecn = true").flow("f", "/goodput_bps"), 5.4e6);
}

class LinuxPeer : public Lab, public ::testing::WithParamInterface<int> {};

TEST_P(LinuxPeer, ExchangesFilesWithSimulatedEndsThroughFaults) {
  space.write("sink.py", R"(
import socket
connection, _ = socket.create_server(("", 9)).accept()
with open("uploaded", "wb") as file:
    while data := connection.recv(65536): file.write(data))");
  space.write("s.toml", fmt::format(R"(version = 1
    duration = '100s'
    link = {{between = ['linux', 'sim'], delay = '2ms', loss = '5%', reorder = '5%', reorder_hold = '5ms', duplicate = '2%'}}
    flow = {{from = 'sim', to = 'linux', app = 'transfer', file = 'data', start = '1s', tcp.initial_rto = '200ms'}}
    service = {{node = 'sim', app = 'http', file = 'data'}}
    node.sim = {{}}
    node.linux.command = 'python3 sink.py & curl -s -o fetched http://sim/data; wait'
    node.linux.sysctl.net.ipv4 = {{tcp_sack = {}, tcp_timestamps = {}, tcp_window_scaling = {}}})",
                                    GetParam() & 1, GetParam() >> 1 & 1, GetParam() >> 2));
  EXPECT_EQ(output_of("head -c 200000 /dev/urandom >data; meander live -s s.toml; cmp data fetched && cmp "
                      "data uploaded && echo same"),
            "same\n");
}

INSTANTIATE_TEST_SUITE_P(EachMixOfOptions, LinuxPeer, ::testing::Range(0, 8));

}  // namespace
}  // namespace meander::testing
