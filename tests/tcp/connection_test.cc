// TCP's cases, as exact timelines of segments.
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "support/frames.h"
#include "support/tcp_pair.h"

namespace meander::testing {
namespace {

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

// Packets 1 and 2 on the way up are the handshake's, so packet 4 is the second segment.
TEST(TcpRecovery, CountsInFlightOnlyWhatIsNeitherDeliveredNorLost) {
  Pair pair("delay = '10ms', up.drop = '4'");
  pair.connect();
  pair.client.connection->send_filler(Bytes{10'000});
  for (const auto& [time, segments] : {std::pair{39ms, 10}, {40ms, 1}, {59ms, 1}, {60ms, 0}}) {
    pair.run_until(time);
    EXPECT_EQ(pair.client.connection->sender().in_flight(), segments) << time.count();
  }
  EXPECT_EQ(pair.log.up.back(), "40 . 1001+1000 1");
}

TEST(TcpRecovery, SackRepairsTwoHolesAtOnceAndNewRenoOneEachRoundTrip) {
  for (const bool sack : {true, false}) {
    Pair pair("delay = '10ms', up.drop = '4,6'");
    pair.server.settings.sack = sack;
    pair.connect();
    pair.client.connection->send_filler(Bytes{10'000});
    pair.run_until(5s);
    EXPECT_THAT(std::vector(pair.log.up.begin() + 12, pair.log.up.end()),
                ElementsAre("40 . 1001+1000 1", sack ? "40 . 3001+1000 1" : "60 . 3001+1000 1"));
  }
}

// RFC 8985, 7.2: two round trips and 2 ms after the last acknowledgement. The probe's SACK shows the other
// loss.
TEST(TcpRecovery, ALostTailIsProbedBeforeTheTimeOut) {
  Pair pair("delay = '10ms', up.drop = '5,6'");
  pair.connect();
  pair.client.connection->send_filler(Bytes{4000});
  pair.run_until(5s);
  EXPECT_THAT(pair.data(), ElementsAre("20 . 1+1000 1", "20 . 1001+1000 1", "20 . 2001+1000 1",
                                       "20 . 3001+1000 1", "82 . 3001+1000 1", "102 . 2001+1000 1"));
  EXPECT_EQ(pair.client.connection->sender().timeouts(), 0);
}

// RFC 5681, 3.1. The time-out is the round trip of 20 ms and the least margin of 200.
TEST(TcpTimers, ATimeOutStartsAgainFromOneSegment) {
  Pair pair("delay = '10ms', up.drop = '3-6'");
  pair.client.settings.tail_loss_probe = false;
  pair.connect();
  pair.client.connection->send_filler(Bytes{4000});
  pair.run_until(5s);
  EXPECT_THAT(std::vector(pair.log.up.begin() + 6, pair.log.up.end()),
              ElementsAre("240 . 1+1000 1", "260 . 1001+1000 1", "260 . 2001+1000 1", "280 . 3001+1000 1"));
}

// RFC 6298, 2.3: samples of 200 and 400 ms give a mean of 225 and a variation of 125, so 225 + 4 × 125.
TEST(TcpTimers, TheRoundTripIsSmoothed) {
  Pair pair("delay = '100ms', up.drop = '4', timeline = [{at = '1s', delay = '200ms'}]");
  pair.client.settings.tail_loss_probe = false;
  pair.connect();
  for (const Duration time : {1s, 2s}) {
    pair.run_until(time);
    pair.client.connection->send_filler(Bytes{1000});
  }
  EXPECT_EQ(pair.client.connection->sender().rtt().smoothed(), 225ms);
  pair.run_until(9s);
  EXPECT_THAT(pair.data(), ElementsAre("1000 . 1+1000 1", "2000 . 1001+1000 1", "2725 . 1001+1000 1"));
}

TEST(TcpTimers, ARepeatedSegmentIsTimedOnlyByItsTimeStamp) {
  for (const bool stamps : {true, false}) {
    Pair pair("delay = '100ms', up.drop = '3', timeline = [{at = '500ms', delay = '140ms'}]");
    pair.client.settings.timestamps = stamps;
    pair.connect();
    pair.client.connection->send_filler(Bytes{1000});
    pair.run_until(9s);
    EXPECT_EQ(pair.client.connection->sender().rtt().smoothed(), stamps ? 200ms + 80ms / 8 : 200ms);
  }
}

TEST(TcpTimers, DataIsGivenUpAfterItsRetries) {
  Pair pair("delay = '10ms', up.drop = '3-99'");
  pair.client.settings.tail_loss_probe = false;
  pair.client.settings.retries = 2;
  pair.connect();
  pair.client.connection->send_filler(Bytes{5});
  pair.run_until(1559ms);
  EXPECT_FALSE(pair.client.closed);
  pair.run_until(1560ms);
  EXPECT_THAT(pair.data(), ElementsAre("20 . 1+5 1", "240 . 1+5 1", "680 . 1+5 1"));
  EXPECT_EQ(pair.client.closed, CloseReason::timed_out);
}

TEST(TcpTimers, TimeWaitAnswersARepeatedFin) {
  Pair pair("delay = '10ms', up.drop = '4'");
  pair.server.settings.tail_loss_probe = false;
  pair.connect();
  pair.run_until(100ms);
  pair.client.connection->shutdown();
  pair.run_until(200ms);
  pair.server.connection->shutdown();
  pair.run_until(9s);
  EXPECT_THAT(pair.data(), ElementsAre("100 F. 1+0 1", "210 . 2+0 2", "430 . 2+0 2"));
  EXPECT_EQ(pair.server.closed, CloseReason::normal);
}

TEST(TcpReceiving, AfterTheFirstSixteenALoneSegmentIsAcknowledgedLate) {
  Pair pair("delay = '10ms'");
  pair.connect();
  pair.client.connection->send_filler(Bytes{16'000});
  pair.run_until(1s);
  pair.client.connection->send_filler(Bytes{3000});
  pair.run_until(2s);
  EXPECT_THAT(std::vector(pair.log.down.begin() + 17, pair.log.down.end()),
              ElementsAre("1010 . 1+0 18001", "1050 . 1+0 19001"));
}

// The window shuts at 40 ms, and probes follow after 220, 440 and 880.
TEST(TcpSending, ZeroWindowProbesBackOff) {
  Pair pair("delay = '10ms'");
  pair.server.settings.receive_buffer = Bytes{2000};
  pair.server.reads = false;
  pair.connect();
  pair.client.connection->send_filler(Bytes{3000});
  pair.run_until(2s);
  pair.server.connection->discard(Bytes{2000});
  pair.run_until(3s);
  EXPECT_THAT(pair.data(), ElementsAre("20 . 1+1000 1", "20 . 1001+1000 1", "260 . 2000+0 1",
                                       "700 . 2000+0 1", "1580 . 2000+0 1", "2010 . 2001+1000 1"));
}

// RFC 5681, 3.1: each acknowledged segment adds the reciprocal of the window, whatever their size.
TEST(TcpSending, CongestionAvoidanceAddsASegmentEachRoundTrip) {
  for (const std::int64_t size : {500, 1000, 1448}) {
    Pair pair("delay = '50ms'");
    pair.client.settings.congestion = parse_congestion_control("reno");
    pair.client.settings.initial_threshold = 10;
    pair.client.settings.mss = pair.server.settings.mss = Bytes{size + 12};
    pair.server.settings.ack_delay = 0ms;
    pair.connect();
    pair.client.connection->send_filler(Bytes{1'000'000});
    double window = 10;
    std::int64_t delivered = 0;
    for (Duration time = 160ms; time < 1s; time += 100ms) {
      const auto segments = static_cast<std::int64_t>(window);
      for (std::int64_t acknowledged = 0; acknowledged < segments; ++acknowledged) window += 1 / window;
      pair.run_until(time);
      EXPECT_EQ(std::ssize(pair.server.received), (delivered += segments) * size);
    }
  }
}

TEST(TcpSending, TheWindowStartsAgainAfterIdleUnlessToldNotTo) {
  for (const bool restarts : {true, false}) {
    Pair pair("delay = '10ms'");
    pair.client.settings.restart_after_idle = restarts;
    pair.connect();
    pair.client.connection->send_filler(Bytes{10'000});
    pair.run_until(10s);
    pair.client.connection->send_filler(Bytes{100'000});
    EXPECT_EQ(pair.client.connection->sender().in_flight(), restarts ? 10 : 20);
  }
}

// Written out from RFC 9293, 3.1, RFC 2018 and RFC 7323, from the data offset on and without the checksum. A
// buffer of 1 MB needs a scale of 4, and is then 62,500 (f424) units.
TEST(TcpOptions, AreOfferedEchoedAndScaled) {
  const auto options_of = [](const Blob& header) {
    return Blob(header.begin() + 12, header.begin() + 16) + Blob(header.begin() + 20, header.end());
  };
  Pair pair("delay = '10ms', up.drop = '3'");
  pair.client.settings.receive_buffer = pair.server.settings.receive_buffer = Bytes{1'000'000};
  pair.connect();
  pair.client.connection->send_filler(Bytes{2000});
  pair.run_until(30ms);
  EXPECT_EQ(options_of(pair.headers.up[0]),
            hex("b002 ffff 020403f4 01010402 0101080a 00000001 00000000 01030304"));
  EXPECT_EQ(options_of(pair.headers.down[0]),
            hex("b012 ffff 020403f4 01010402 0101080a 0000000b 00000001 01030304"));
  EXPECT_EQ(options_of(pair.headers.down[1]),
            hex("b010 f424 0101080a 0000001f 00000015 0101050a 000003e9 000007d1"));

  Pair plain("delay = '10ms'");
  plain.client.settings.sack = plain.client.settings.timestamps = plain.client.settings.window_scaling =
      false;
  plain.connect();
  plain.run_until(30ms);
  EXPECT_EQ(options_of(plain.headers.down[0]), hex("6012 ffff 020403f4"));
  EXPECT_EQ(options_of(plain.headers.up[1]), hex("5010 ffff"));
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
