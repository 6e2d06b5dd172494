// Each algorithm, fed acknowledgements by hand, against the formulas of its paper or RFC.
#include <gtest/gtest.h>

#include <cmath>

#include "congestion/congestion_control.h"
#include "support/expect.h"

namespace meander::testing {
namespace {

using namespace std::chrono_literals;

// In congestion avoidance, on a path whose empty round trip is 100 ms.
class Driven {
 public:
  Driven(std::string_view algorithm, double size)
      : window{size, size}, control_(parse_congestion_control(algorithm).make(Identity{})) {}

  // Acknowledges one window, of which `marked` is the share with a congestion mark. Returns what that added.
  double round(Duration rtt = 100ms, double marked = 0) {
    const double before = window.size;
    const auto count = static_cast<int>(before);
    for (int index = 0; index < count; ++index) {
      now_ += rtt / count;
      const Ack ack{.now = now_,
                    .delivered = 1,
                    .in_flight = window.size,
                    .rtt = rtt,
                    .smoothed_rtt = rtt,
                    .min_rtt = 100ms,
                    .one_way_delay = rtt - 50ms,
                    .delivery_rate = before / to_seconds(rtt),
                    .begins_round = index == count - 1,
                    .echoes_congestion = count - index <= marked * count};
      control_->observe(window, ack);
      control_->grow(window, ack);
    }
    return window.size - before;
  }

  // The same rounds at a window that is held.
  Driven& after(int rounds, Duration rtt = 100ms, double marked = 0) {
    const Window held = window;
    for (; rounds > 0; --rounds, window = held) round(rtt, marked);
    return *this;
  }

  // Returns the share of the window that is kept.
  double lose() {
    const double before = window.size;
    window.size = window.threshold = control_->reduce(window, now_);
    return window.size / before;
  }

  Window window;

 private:
  std::unique_ptr<CongestionControl> control_;
  Time now_;
};

TEST(Congestion, EachKeepsItsShareAtALoss) {
  for (const auto& [algorithm, share] :
       std::vector<std::pair<const char*, double>>{{"reno", 0.5},
                                                   {"cubic", 0.7},
                                                   {"cubic(beta=0.8)", 0.8},
                                                   {"bic", 0.8},
                                                   {"bic(beta=0.9)", 0.9},
                                                   {"bic(low_window=200)", 0.5},
                                                   {"scalable", 0.875},
                                                   {"scalable(decrease=0.25)", 0.75},
                                                   {"veno", 0.8},
                                                   {"yeah", 0.875},
                                                   {"illinois", 0.875},
                                                   {"illinois(beta_min=0.2)", 0.8},
                                                   {"illinois(window_threshold=200)", 0.5},
                                                   {"compound", 0.5},
                                                   {"hybla", 0.5},
                                                   {"highspeed(low_window=200)", 0.5},
                                                   {"highspeed(high_window=100,high_decrease=0.2)", 0.8}}) {
    EXPECT_NEAR(Driven(algorithm, 100).after(2).lose(), share, 1e-9) << algorithm;
  }
}

TEST(Congestion, EachAddsItsSegmentsInARoundWithoutAQueue) {
  for (const auto& [algorithm, added] :
       std::vector<std::pair<const char*, double>>{{"reno", 1},
                                                   {"veno", 1},
                                                   {"vegas", 1},
                                                   {"westwood", 1},
                                                   {"ledbat", 1},
                                                   {"ledbat(gain=3)", 3},
                                                   {"scalable", 10},
                                                   {"scalable(increase=0.02)", 20},
                                                   {"yeah", 10},
                                                   {"illinois", 10},
                                                   {"illinois(alpha_max=5)", 5},
                                                   {"hybla", 4 * 4},
                                                   {"hybla(reference_rtt=50ms)", 2 * 2}}) {
    EXPECT_NEAR(Driven(algorithm, 1000).after(2).round(), added, added * 0.02) << algorithm;
  }
}

// Rows of RFC 3649, appendix B.
TEST(Congestion, HighSpeedFollowsItsTable) {
  for (const auto& [window, increase, decrease] :
       {std::tuple{38, 1, 0.5}, {1058, 8, 0.33}, {10'661, 30, 0.21}}) {
    EXPECT_NEAR(Driven("highspeed", window).round(), increase, increase * 0.05);
    EXPECT_NEAR(Driven("highspeed", window).lose(), 1 - decrease, 0.005);
  }
}

// RFC 9438, 4.2: W(t) = C (t - K)³ + W_max, where K is the cube root of W_max (1 - beta) / C.
TEST(Congestion, CubicFollowsItsCurve) {
  for (const double c : {0.4, 0.8}) {
    Driven cubic("cubic(c=" + std::to_string(c) + ")", 1000);
    cubic.after(1).lose();
    for (int round = 1; round <= 130; ++round) {
      cubic.round();
      if (round % 26 == 0) {
        EXPECT_NEAR(cubic.window.size, c * std::pow(round * 0.1 - std::cbrt(300 / c), 3) + 1000, 12) << round;
      }
    }
  }
}

// 1 + 10 x + (x / 2)², where x is the time since the loss beyond the low-speed second.
TEST(Congestion, HtcpGrowsWithTheTimeSinceALoss) {
  EXPECT_NEAR(Driven("htcp", 2000).after(5).round(), 1, 0.01);
  EXPECT_NEAR(Driven("htcp", 2000).after(30).round(), 1 + 10 * 2.05 + 2.05 * 2.05 / 4, 0.3);
  EXPECT_NEAR(Driven("htcp(low_speed_time=5s)", 2000).after(30).round(), 1, 0.01);
}

// 100 segments with a round trip of 125 ms have 20 in the queue.
TEST(Congestion, TheDelayBasedOnesAnswerAQueue) {
  const auto queued = [](const char* algorithm) {
    return std::move(Driven(algorithm, 100).after(3).after(3, 125ms));
  };
  EXPECT_NEAR(queued("vegas").round(125ms), -1, 1e-9);
  EXPECT_NEAR(queued("vegas(alpha=15,beta=25)").round(125ms), 0, 1e-9);
  EXPECT_NEAR(queued("veno").round(125ms), 0.5, 0.01);
  EXPECT_NEAR(queued("veno").lose(), 0.5, 1e-9);
  EXPECT_NEAR(queued("veno(beta=30)").lose(), 0.8, 1e-9);
  EXPECT_NEAR(queued("yeah").lose(), 0.8, 0.005);
  EXPECT_NEAR(queued("yeah(rho=2)").lose(), 0.5, 1e-9);
  EXPECT_NEAR(queued("illinois").round(125ms), 0.3, 0.01);
  EXPECT_NEAR(queued("illinois(beta_max=0.4)").lose(), 0.6, 1e-9);
  EXPECT_NEAR(queued("ledbat").round(125ms), 1 - 25.0 / 100, 0.01);
  EXPECT_NEAR(queued("ledbat(target=20ms)").round(125ms), 1 - 25.0 / 20, 0.01);
  for (const char* westwood : {"westwood", "westwood(plus=false)"})
    EXPECT_NEAR(Driven(westwood, 100).after(80, 125ms).lose(), 0.8, 0.01) << westwood;
}

// Tan, Song, Zhang and Sridharan (2006): alpha × window^k a round without a queue; with gamma or more
// segments queued, the delay window gives them back; and below low_window it is Reno.
TEST(Congestion, CompoundGrowsFastUntilAQueueForms) {
  EXPECT_NEAR(Driven("compound", 1000).after(1).round(), std::pow(1000, 0.75) / 8, 0.1);
  EXPECT_NEAR(Driven("compound(alpha=0.5,k=0.5)", 1000).after(1).round(), std::sqrt(1000) / 2, 0.1);
  EXPECT_NEAR(Driven("compound", 30).after(1).round(), 1, 0.02);
  EXPECT_NEAR(Driven("compound", 1000).after(9).round(105ms), 1 - 1000 * (1 - 100.0 / 105), 0.2);
  EXPECT_GT(Driven("compound(gamma=60)", 1000).after(9).round(105ms), 20);
}

// RFC 8257, 3.3: alpha moves by g towards the marked share, and a mark costs half of alpha.
TEST(Congestion, DctcpBacksOffInProportionToItsMarks) {
  for (const double marked : {0.1, 0.5, 1.0})
    EXPECT_NEAR(Driven("dctcp", 100).after(150, 100ms, marked).lose(), 1 - marked / 2, 1e-3);
  EXPECT_NEAR(Driven("dctcp(g=0.25)", 100).after(1, 100ms, 0.2).lose(), 1 - (0.75 + 0.25 * 0.2) / 2, 1e-9);
}

// RFC 3742: above the limit, a round adds half of it.
TEST(Congestion, LimitedSlowStartAddsHalfItsLimitARound) {
  Driven reno("reno", 1000);
  reno.window.threshold = 1e9;
  reno.window.slow_start_limit = 100;
  EXPECT_NEAR(reno.round(), 50, 1.5);
}

TEST(Congestion, RefusesWhatItDoesNotKnow) {
  EXPECT_THAT(refusal([] { parse_congestion_control("cubik"); }), HasSubstr("cubic"));
  EXPECT_THAT(refusal([] { parse_congestion_control("reno(beta=1)"); }), HasSubstr("unknown key"));
  EXPECT_THAT(refusal([] { parse_congestion_control("cubic(beta=2)"); }), HasSubstr("at most 1"));
}

}  // namespace
}  // namespace meander::testing
