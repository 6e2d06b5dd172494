// Two connections, driven directly, and the segments that pass between them.
#include <fmt/core.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "capture/records.h"
#include "node/network.h"
#include "scenario/scenario.h"
#include "scenario/toml_file.h"
#include "support/expect.h"
#include "tcp/stack.h"

namespace meander::testing {
namespace {

using namespace std::chrono_literals;

struct End final : ConnectionObserver {
  TcpSettings settings;
  Connection* connection = nullptr;
  bool reads = true;
  Blob received;
  std::optional<CloseReason> closed;

  void on_connected(Connection& opened) override { connection = &opened; }
  void on_readable(Connection& readable) override {
    if (!reads) return;
    const std::size_t before = received.size();
    received.resize(before + static_cast<std::size_t>(readable.available().count));
    readable.read(ByteSpan(received).subspan(before));
  }
  void on_closed(Connection& /*connection*/, CloseReason reason) override {
    closed = reason;
    connection = nullptr;
  }
};

// Both ends number from 0 and have segments of 1000 bytes, so that the log is easy to work out by hand.
class Pair final : Tap {
 public:
  explicit Pair(const std::string& path, std::uint64_t seed = 1)
      : scenario_(read_scenario(parse_toml("path = {" + path + "}", "test.toml"))), world_(seed) {
    network_.set_tap(this);
    for (End* end : {&client, &server}) {
      end->settings.initial_sequence = 0;
      end->settings.mss = Bytes{1012};
    }
  }

  void connect(bool is_listened_for = true) {
    if (is_listened_for)
      server_stack_.listen(80, [this](const ConnectionRoute&) { return ConnectionSetup{&server.settings, &server}; });
    open(Direction::up);
  }
  void open(Direction way) {
    const Endpoint from{network_.node(0).settings().address(IpVersion::v4), 5000};
    const Endpoint to{network_.node(1).settings().address(IpVersion::v4), 80};
    if (flow_ == nullptr) flow_ = &world_.flows.open_pinned({from, to, Protocol::tcp}, start_of_run);
    if (way == Direction::up) {
      client.connection = &client_stack_.open({{from.address, to.address}, 5000, 80, 1, flow_, way},
                                              {&client.settings, &client});
    } else {
      server.connection = &server_stack_.open({{to.address, from.address}, 80, 5000, 0, flow_, way},
                                              {&server.settings, &server});
    }
    (way == Direction::up ? client : server).connection->connect();
  }
  void run_until(Duration time) { world_.scheduler.run_until(Time{time}); }

  End client;
  End server;
  // "MILLISECONDS FLAGS SEQUENCE+LENGTH ACKNOWLEDGEMENT", for what each end sends.
  PerDirection<std::vector<std::string>> log;

 private:
  void sent(const PacketBuffer& packet) override {
    Segment segment;
    ASSERT_TRUE(segment.parse(packet));
    std::string flags;
    for (const auto& [flag, letter] : {std::pair{TcpHeader::syn, 'S'},
                                       {TcpHeader::fin, 'F'},
                                       {TcpHeader::rst, 'R'},
                                       {TcpHeader::ack, '.'}}) {
      if (segment.has(flag)) flags += letter;
    }
    log[packet.direction].push_back(fmt::format("{} {} {}+{} {}", (world_.now() - start_of_run) / 1ms, flags,
                                                segment.sequence, segment.length, segment.acknowledgement));
  }
  void arrived(const PacketBuffer& /*packet*/) override {}

  Scenario scenario_;
  World world_;
  Network network_{world_, scenario_.topology, nullptr};
  TcpStack client_stack_{network_.node(0)};
  TcpStack server_stack_{network_.node(1)};
  Flow* flow_ = nullptr;
};

TEST(TcpStates, OpensHalfClosesAndCloses) {
  Pair pair("delay = '10ms'");
  pair.connect();
  pair.run_until(100ms);
  pair.client.connection->shutdown();
  pair.run_until(200ms);
  EXPECT_EQ(pair.client.connection->state(), TcpState::fin_wait_2);
  EXPECT_EQ(pair.server.connection->state(), TcpState::close_wait);
  pair.server.connection->send_filler(Bytes{5});
  pair.run_until(300ms);
  pair.server.connection->shutdown();
  pair.run_until(1s);
  EXPECT_THAT(pair.log.up,
              ElementsAre("0 S 0+0 0", "20 . 1+0 1", "100 F. 1+0 1", "210 . 2+0 6", "310 . 2+0 7"));
  EXPECT_THAT(pair.log.down, ElementsAre("10 S. 0+0 1", "110 . 1+0 2", "200 . 1+5 2", "300 F. 6+0 2"));
  EXPECT_EQ(pair.client.closed, CloseReason::normal);
  EXPECT_EQ(pair.server.closed, CloseReason::normal);
}

TEST(TcpStates, BothEndsMayOpenAndCloseAtOnce) {
  Pair pair("delay = '10ms'");
  pair.open(Direction::up);
  pair.open(Direction::down);
  pair.run_until(100ms);
  pair.client.connection->shutdown();
  pair.server.connection->shutdown();
  pair.run_until(115ms);
  EXPECT_EQ(pair.client.connection->state(), TcpState::closing);
  pair.run_until(1s);
  EXPECT_THAT(pair.log.up, ElementsAre("0 S 0+0 0", "10 S. 0+0 1", "100 F. 1+0 1", "110 . 2+0 2"));
  EXPECT_EQ(pair.log.down, pair.log.up);
  EXPECT_EQ(pair.client.closed, CloseReason::normal);
}

TEST(TcpStates, AClosedPortRefusesAndAnAbortResets) {
  Pair refused("delay = '10ms'");
  refused.connect(false);
  refused.run_until(1s);
  EXPECT_THAT(refused.log.down, ElementsAre("10 R. 0+0 1"));
  EXPECT_EQ(refused.client.closed, CloseReason::refused);

  Pair aborted("delay = '10ms'");
  aborted.connect();
  aborted.run_until(1s);
  aborted.client.connection->abort();
  aborted.run_until(2s);
  EXPECT_EQ(aborted.server.closed, CloseReason::reset);
}

TEST(TcpTimers, ASynIsRepeatedAtDoublingIntervalsAndThenGivenUp) {
  Pair pair("loss = '100%'");
  pair.client.settings.syn_retries = 3;
  pair.connect();
  pair.run_until(14999ms);
  EXPECT_FALSE(pair.client.closed);
  pair.run_until(15s);
  EXPECT_THAT(pair.log.up, ElementsAre("0 S 0+0 0", "1000 S 0+0 0", "3000 S 0+0 0", "7000 S 0+0 0"));
  EXPECT_EQ(pair.client.closed, CloseReason::timed_out);
}

// RFC 6298: a first sample of 200 ms gives 200 + 4 × 100.
TEST(TcpTimers, TheTimeOutFollowsTheRoundTripAndBacksOff) {
  Pair pair("delay = '100ms', up.drop = '3,4,5'");
  pair.client.settings.tail_loss_probe = false;
  pair.connect();
  pair.client.connection->send_filler(Bytes{1000});
  pair.run_until(60s);
  EXPECT_THAT(pair.log.up, ElementsAre("0 S 0+0 0", "200 . 1+0 1", "200 . 1+1000 1", "800 . 1+1000 1",
                                       "2000 . 1+1000 1", "4400 . 1+1000 1"));
}

TEST(TcpRecovery, ThreeSegmentsBeyondAHoleRepairItInOneRoundTrip) {
  for (const bool sack : {true, false}) {
    Pair pair("delay = '10ms', up.drop = '3'");
    pair.server.settings.sack = sack;
    // With scaling the first acknowledgement would change the window, and so be no duplicate (RFC 5681).
    pair.server.settings.window_scaling = false;
    pair.connect();
    pair.client.connection->send_filler(Bytes{4000});
    pair.run_until(5s);
    EXPECT_THAT(pair.log.up, ElementsAre("0 S 0+0 0", "20 . 1+0 1", "20 . 1+1000 1", "20 . 1001+1000 1",
                                         "20 . 2001+1000 1", "20 . 3001+1000 1", "40 . 1+1000 1"));
    EXPECT_EQ(pair.log.down.back(), "50 . 1+0 4001");
  }
}

TEST(TcpSending, SlowStartDoublesTheWindowEachRoundTrip) {
  Pair pair("delay = '50ms'");
  pair.client.settings.congestion = parse_congestion_control("reno");
  pair.connect();
  pair.client.connection->send_filler(Bytes{1'000'000});
  for (const auto& [time, segments] : {std::pair{160ms, 10U}, {260ms, 30U}, {360ms, 70U}, {460ms, 150U}}) {
    pair.run_until(time);
    EXPECT_EQ(pair.server.received.size(), segments * 1000);
  }
}

TEST(TcpSending, NagleHoldsASecondShortSegmentBack) {
  for (const bool nagle : {true, false}) {
    Pair pair("delay = '10ms'");
    pair.client.settings.nagle = nagle;
    pair.connect();
    pair.run_until(100ms);
    pair.client.connection->send_filler(Bytes{10});
    pair.client.connection->send_filler(Bytes{20});
    pair.run_until(1s);
    EXPECT_EQ(pair.log.up.back(), nagle ? "120 . 11+20 1" : "100 . 11+20 1");
  }
}

TEST(TcpSending, AZeroWindowIsProbedUntilTheReaderReads) {
  Pair pair("delay = '10ms'");
  pair.server.settings.receive_buffer = Bytes{4000};
  pair.server.reads = false;
  pair.connect();
  pair.client.connection->send_filler(Bytes{20'000});
  pair.run_until(600s);
  EXPECT_EQ(pair.server.connection->available(), Bytes{4000});
  EXPECT_THAT(pair.log.up.back(), HasSubstr(" . 4000+0 1"));
  pair.server.reads = true;
  pair.server.on_readable(*pair.server.connection);
  pair.run_until(601s);
  EXPECT_EQ(pair.server.received.size(), 20'000);
}

RC_GTEST_PROP(Tcp, DeliversBothStreamsWholeThroughAnyMixOfFaults, (std::uint64_t seed)) {
  RandomStream random(Identity{} / seed);
  Pair pair(fmt::format("delay = '10ms', rate = '10Mbit/s', queue = '{}p', loss = '{}%', reorder = '{}%', "
                        "duplicate = '{}%'",
                        3 + random() % 30, random() % 12, random() % 20, random() % 10),
            seed);
  PerDirection<Blob> streams;
  for (const Direction way : both_directions) {
    TcpSettings& settings = (way == Direction::up ? pair.client : pair.server).settings;
    for (bool* option :
         {&settings.sack, &settings.timestamps, &settings.window_scaling, &settings.rack, &settings.nagle})
      *option = random() % 4 != 0;
    settings.congestion =
        parse_congestion_control(std::array{"reno", "cubic", "bbr", "vegas"}.at(random() % 4));
    settings.initial_sequence = static_cast<std::uint32_t>(0xffff'ffff - random() % 40'000);
    settings.receive_buffer = Bytes{static_cast<std::int64_t>(3000 + random() % 100'000)};
    streams[way].resize(random() % 40'000);
    std::ranges::generate(streams[way], [&] { return static_cast<std::uint8_t>(random()); });
  }
  pair.connect();
  pair.client.connection->send(streams.up);
  pair.client.connection->shutdown();
  for (Duration time{}; pair.server.connection == nullptr && time < 200s; time += 100ms) pair.run_until(time);
  RC_ASSERT(pair.server.connection != nullptr);
  pair.server.connection->send(streams.down);
  pair.server.connection->shutdown();
  pair.run_until(3600s);
  RC_ASSERT(pair.server.received == streams.up);
  RC_ASSERT(pair.client.received == streams.down);
  RC_ASSERT(pair.client.closed.has_value() && pair.server.closed.has_value());
}

}  // namespace
}  // namespace meander::testing
