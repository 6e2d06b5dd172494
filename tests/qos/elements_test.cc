#include <fmt/core.h>

#include "support/expect.h"
#include "support/property.h"
#include "support/sim_bench.h"

namespace meander::testing {
namespace {

// Flows "1", "2" and "3", to the ports of those numbers, offer `rate` each to a router with a 10 Mbit/s link.
std::string router_with(const std::string& hooks, const std::string& elements,
                        const std::string& rate = "10Mbit/s") {
  std::string text = fmt::format(R"(duration = '4s'
    node.a = {{}}
    node.b = {{}}
    link = [{{between = ['a', 'r']}}, {{between = ['r', 'b'], rate = '10Mbit/s'}}]
    [node.r]
    hooks = {{{}}}
    [node.r.element]
    {}
  )",
                                 hooks, elements);
  for (int flow = 1; flow <= 3; ++flow) {
    text += fmt::format(
        "[[flow]]\nname = '{0}'\nport = {0}\nsize = {1}\nfrom = 'a'\nto = 'b'\napp = 'cbr'\nrate = '{2}'\n",
        flow, flow * 500, rate);
  }
  return text;
}

double megabits(const SimResult& result, const std::string& flow) {
  return result.flow(flow, "/up/bytes_delivered") * 8 / 4e6;
}

SimResult scheduled_by(const std::string& schedulers, const std::string& rate = "10Mbit/s") {
  return simulate(router_with("enqueue.b = 'sort', dequeue.b = 'top'", R"(
    sort = {type = 'classifier', otherwise = 'into3', rule = [{destination_port = 1, next = 'q1'}, {match = 'port 2', next = 'q2'}]}
    into3 = {type = 'enqueuer', queue = 'q3'}
    q1 = {type = 'fifo', size = '20p'}
    q2 = {type = 'fifo', size = '20p'}
    q3 = {type = 'fifo', size = '20p'}
    )" + schedulers,
                              rate));
}

void expect_shares(const SimResult& result, double first, double second, double third) {
  EXPECT_NEAR(megabits(result, "1"), first, 0.05);
  EXPECT_NEAR(megabits(result, "2"), second, 0.05);
  EXPECT_NEAR(megabits(result, "3"), third, 0.05);
}

TEST(Schedulers, EachGivesItsClosedFormShares) {
  const std::string inputs = ", inputs = ['q1', 'q2', 'q3']";
  expect_shares(scheduled_by("top = {type = 'priority'" + inputs + "}", "4Mbit/s"), 4, 4, 2);
  expect_shares(scheduled_by("top = {type = 'wfq', weights = [5, 3, 2]" + inputs + "}"), 5, 3, 2);
  expect_shares(scheduled_by("top = {type = 'drr', quantum = 300, weights = [5, 3, 2]" + inputs + "}"), 5, 3,
                2);
  // A packet each, of 500, 1000 and 1500 bytes.
  expect_shares(scheduled_by("top = {type = 'round_robin'" + inputs + "}"), 10.0 / 6, 20.0 / 6, 30.0 / 6);
  // What the first does not use of its share is divided by weight.
  expect_shares(scheduled_by("top = {type = 'wfq', weights = [20, 2, 1]" + inputs + "}", "5.5Mbit/s"), 5.5, 3,
                1.5);
}

TEST(Schedulers, Nest) {
  expect_shares(scheduled_by(R"(top = {type = 'drr', inputs = ['out1', 'rest']}
                                out1 = {type = 'dequeuer', queue = 'q1'}
                                rest = {type = 'wfq', inputs = ['q2', 'q3'], weights = [4, 1]})"),
                5, 4, 1);
}

// Only flow "2", of 1000-byte packets at 8 Mbit/s, meets the element "m".
SimResult metered_by(const std::string& elements) {
  return simulate(router_with(
      "forward = 'sort'",
      "sort = {type = 'classifier', otherwise = 'drop', rule = {destination_port = 2, next = 'm'}}\n" +
          elements,
      "8Mbit/s"));
}

// The last of the 4000 packets comes after 3.999 s.
TEST(Meters, ABucketPassesItsDepthPlusItsRate) {
  EXPECT_EQ(
      metered_by("m = {type = 'token_bucket', rate = '2Mbit/s', burst = '10KB'}").counter("m", "conform"),
      10 + 999);
  EXPECT_EQ(
      metered_by("m = {type = 'leaky_bucket', rate = '2Mbit/s', tolerance = 0}").counter("m", "conform"),
      1000);
}

TEST(Meters, SingleRateFillsItsExcessBucketOnlyFromTheOverflow) {
  const SimResult result =
      metered_by("m = {type = 'single_rate_meter', rate = '2Mbit/s', burst = '10KB', excess_burst = '20KB'}");
  EXPECT_EQ(result.counter("m", "green"), 10 + 999);
  EXPECT_EQ(result.counter("m", "yellow"), 20);
}

TEST(Meters, TwoRateColoursByBothRates) {
  const std::string meter =
      "type = 'two_rate_meter', rate = '2Mbit/s', burst = '10KB', peak_rate = '6Mbit/s', peak_burst = '5KB'";
  const SimResult blind = metered_by("m = {" + meter + "}");
  EXPECT_NEAR(blind.counter("m", "green"), 10 + 999, 1);
  EXPECT_EQ(blind.counter("m", "red"), 4000 - (5 + 2999));
  const SimResult aware = metered_by(
      "m = {type = 'marker', dscp = 'AF22', next = 'n'}\nn = {colour_aware = true, " + meter + "}");
  EXPECT_EQ(aware.counter("n", "green"), 0);
  EXPECT_EQ(aware.counter("n", "yellow"), 5 + 2999);
}

TEST(Verdict, RefundsTheTokensOfAPacketThatIsDroppedFurtherOn) {
  for (const std::string lossy :
       {"{type = 'dropper', loss = '50%'}", "{type = 'delaybox', rule = {loss = '50%', delay = '1ms'}}"}) {
    const SimResult result = metered_by(
        "m = {type = 'token_bucket', rate = '2Mbit/s', burst = '10KB', conform = 'lossy'}\nlossy = " + lossy);
    EXPECT_NEAR(megabits(result, "2"), 2.02, 0.02);
    EXPECT_EQ(result.counter("m", "refunds"), result.counter("lossy", "packets_dropped"));
  }
}

TEST(Hooks, EachSeesItsOwnPackets) {
  std::string text = R"(duration = '1s'
    link = [{between = ['a', 'r']}, {between = ['r', 'b']}]
    flow = [{from = 'a', to = 'b', app = 'burst', burst = 1}, {from = 'a', to = 'r', app = 'burst', burst = 10}, {from = 'r', to = 'b', app = 'burst', burst = 100}]
    node.a = {}
    node.b = {}
    [node.r]
    hooks = {prerouting = 'prerouting', local_in = 'local_in', forward = 'forward', local_out = 'local_out', postrouting = 'postrouting', enqueue.b = 'q', dequeue.b = 'q'}
    element.q = {type = 'fifo'}
  )";
  const std::map<std::string, int> expected{
      {"prerouting", 11}, {"local_in", 10}, {"forward", 1}, {"local_out", 100}, {"postrouting", 101}};
  for (const auto& entry : expected) text += "element." + entry.first + " = {type = 'marker', dscp = 'EF'}\n";
  const SimResult result = simulate(text);
  for (const auto& [hook, packets] : expected) EXPECT_EQ(result.counter(hook, "packets_in"), packets) << hook;
  EXPECT_EQ(result.counter("q", "packets_out"), 101);
}

TEST(Graph, IsRefusedWithItsLineWhenItCouldNotWork) {
  const auto refused = [](const std::string& hooks, const std::string& elements) {
    return refusal([&] { simulate(router_with(hooks, elements)); });
  };
  const std::string queue = "q = {type = 'fifo'}\n";
  EXPECT_THAT(
      refused("forward = 'x'",
              "x = {type = 'marker', dscp = 1, next = 'y'}\ny = {type = 'marker', dscp = 1, next = 'x'}"),
      AllOf(HasSubstr("test.toml:9"), HasSubstr("cycle: x -> y -> x")));
  EXPECT_THAT(refused("enqueue.b = 'q'", queue), HasSubstr("nothing serves"));
  EXPECT_THAT(refused("dequeue.b = 'q'", queue), HasSubstr("nothing puts"));
  EXPECT_THAT(refused("enqueue.a = 'q', dequeue.b = 'q'", queue), HasSubstr("another"));
  EXPECT_THAT(refused("forward = 'q', dequeue.b = 'q'", queue), HasSubstr("only an enqueue hook"));
  EXPECT_THAT(refused("dequeue.b = 'x'", "x = {type = 'dropper'}"), HasSubstr("needs a request gate"));
  EXPECT_THAT(refused("enqueue.b = 'p'", queue + "p = {type = 'priority', inputs = ['q']}"),
              HasSubstr("needs a packet gate"));
  EXPECT_THAT(
      refused("enqueue.b = 'q', dequeue.b = 'p'", queue + "p = {type = 'priority', inputs = ['q', 'q']}"),
      HasSubstr("already served"));
  EXPECT_THAT(refused("forward = 'marc'", "mark = {type = 'marker', dscp = 1}"),
              HasSubstr("did you mean \"mark\""));
  EXPECT_THAT(refused("", "x = {type = 'dropper'}"), HasSubstr("no hook leads"));
}

template <class... Texts>
std::string one_of(Texts... texts) {
  return *rc::gen::elementOf(std::vector<std::string>{std::move(texts)...});
}

// Behaviours lead only to later ones or to queues, so that there is no cycle. A chain keeps every one in use.
std::string any_graph() {
  const int behaviours = *rc::gen::inRange(1, 7);
  std::string text =
      "last = {type = 'classifier', rule = [{destination_port = 1, next = 'q1'}, {dscp = 'EF', next = 'q2'}, "
      "{destination_port = 2, next = 'q3'}]}\n";
  const auto name = [&](int index) {
    return index == behaviours ? std::string("last") : fmt::format("e{}", index);
  };
  for (int index = 0; index < behaviours; ++index) {
    const std::string other = one_of(name(*rc::gen::inRange(index + 1, behaviours + 1)), "drop", "q1", "q2");
    text += name(index) + " = {type = " +
            fmt::format(fmt::runtime(one_of(
                            "'token_bucket', rate = '3mbit', burst = '4KB', conform = '{0}', exceed = '{1}'",
                            "'leaky_bucket', rate = '3mbit', conform = '{1}', exceed = '{0}'",
                            "'single_rate_meter', rate = '2mbit', burst = '4KB', excess_burst = '9KB', green "
                            "= '{1}', red = '{0}'",
                            "'marker', dscp = 'EF', next = '{0}'", "'dropper', loss = '10%', next = '{0}'",
                            "'red_dropper', queue = 'q1', min = '1p', next = '{0}'",
                            "'delaybox', rule = {{delay = 'uniform(0ms,5ms)', loss = '5%'}}, next = '{0}'")),
                        name(index + 1), other) +
            "}\n";
  }
  for (const char* queue : {"q1", "q2", "q3"}) {
    text += fmt::format("{} = {{size = '{}', type = {}}}\n", queue, one_of("0p", "3p", "8KB", "50p"),
                        one_of("'fifo'", "'shaper', rate = '1mbit'", "'tbf', rate = '2mbit'", "'red'",
                               "'codel', interval = '5ms'", "'fq_codel', interval = '5ms'",
                               "'pie', max_burst = 0", "'prio'", "'pfifo_fast'"));
  }
  const auto scheduler = [] { return one_of("priority", "wfq", "drr", "round_robin"); };
  return text +
         "out = {type = 'dequeuer', queue = 'q3', next = 'late'}\nlate = {type = 'dropper', loss = '20%'}\n" +
         fmt::format(
             "top = {{type = '{}', inputs = ['q1', 'inner']}}\ninner = {{type = '{}', inputs = ['q2', "
             "'out']}}\n",
             scheduler(), scheduler());
}

RC_GTEST_PROP(Graph, AnyValidOneBalancesItsCountsAndDrains, ()) {
  std::string text = router_with("enqueue.b = 'e0', dequeue.b = 'top'", any_graph());
  const bool stops_early = *rc::gen::arbitrary<bool>();
  for (std::size_t at = text.find("app ="); at != std::string::npos; at = text.find("app =", at + 20)) {
    text.insert(at, stops_early ? "packets = 60\n" : "start = '3.9s'\n");
  }
  const SimResult result = simulate(text);
  RC_ASSERT(result.is_balanced());
  RC_ASSERT(!stops_early || result.report["packets"]["in_flight"] == 0);
}

}  // namespace
}  // namespace meander::testing
