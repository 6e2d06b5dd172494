// Expected values are from chapter 3 of NIST SP 500-282, or are worked out by hand beside them.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "core/text/words.h"
#include "meso/csv_files.h"
#include "meso/draws.h"
#include "meso/router_queue.h"
#include "meso/simulation.h"
#include "report/json_report.h"
#include "scenario/toml_file.h"
#include "support/csv_rows.h"
#include "support/expect.h"
#include "support/workspace.h"

namespace meander::meso {
namespace {

using namespace meander::testing;
using ::testing::DoubleNear;
using ::testing::Gt;

// Two domains ten steps apart, each with one normal access router, which are numbers 1 and 2.
constexpr std::string_view pair_of_routers = "layout = '1N'\nlink = [{between = ['A', 'B'], delay = 10}]";
constexpr std::string_view lone_flow = "baseSources=0 LL_FLOW_SOURCES=1 LL_FLOW_RECEIVERS=2 FastHostProb=0 ";

Configuration configure(std::string_view assignments, std::string_view table = "") {
  Setting root = parse_toml(fmt::format("[meso]\n{}", table), "s.toml");
  for (const std::string_view assignment : words_of(assignments)) assign_key(root, assignment, "--set");
  return read_configuration(root);
}

class MesoRun {
 public:
  explicit MesoRun(const std::string& assignments, std::string_view table = "") {
    const Configuration configuration = configure(assignments, table);
    CsvFiles files(configuration, [this](const std::string& name) -> ByteSink& { return files_[name]; });
    report_ =
        nlohmann::json::parse(to_json(simulate(configuration, &files, [](double, std::uint64_t) {}).report));
  }

  double operator[](const std::string& pointer) const {
    return report_.at(nlohmann::json::json_pointer(pointer));
  }
  // Those that have `value` in `column`, if one is named.
  std::vector<CsvRow> rows(const std::string& file, const std::string& column = "",
                           const std::string& value = "") const {
    std::vector<CsvRow> all = csv_rows(files_.at(file + ".csv").text);
    std::erase_if(all, [&](const CsvRow& row) { return !column.empty() && row.at(column) != value; });
    return all;
  }

 private:
  struct Text final : ByteSink {
    void write(ByteView bytes) override { text.append(bytes.begin(), bytes.end()); }
    void finish() override {}
    std::string text;
  };

  std::map<std::string, Text> files_;
  nlohmann::json report_;
};

std::vector<double> column_of(const std::vector<CsvRow>& rows, const std::string& name) {
  std::vector<double> values(rows.size());
  std::ranges::transform(rows, values.begin(), [&](const CsvRow& row) { return row(name); });
  return values;
}

double sum_of(const std::vector<CsvRow>& rows, const std::string& name) {
  double sum = 0;
  for (const CsvRow& row : rows) sum += row(name);
  return sum;
}

const RouterPlan& router_named(const Plan& plan, std::string_view name) {
  return plan.routers.at(static_cast<std::size_t>(std::ranges::find(plan.routers, name, &RouterPlan::name) -
                                                  plan.routers.begin()));
}

TEST(MesoPlan, AbileneHasTheCountsAndNumbersOfTheText) {
  const Plan plan =
      configure(
          "BASESOURCES=100 deltau=2 probNs=0.1 probNsf=60% probNsd=0.3 probNr=0.8 probNrf=0.1 probNrd=0.1")
          .plan;
  EXPECT_EQ(plan.sources, 17'460);
  EXPECT_EQ(plan.receivers, 209'760);
  EXPECT_THAT(plan.tier_start, ElementsAre(0, 11, 11 + 22, 11 + 22 + 139));
  const std::map<std::size_t, std::string> numbers{{1, "A1a"},  {12, "B0a"},  {24, "C0a"},  {50, "E0a"},
                                                   {62, "F0a"}, {102, "I0a"}, {131, "K0a"}, {139, "K2d"}};
  for (const auto& [number, name] : numbers) EXPECT_EQ(plan.routers.at(32 + number).name, name);
  EXPECT_EQ(plan.routers.at(10 + 22).name, "K2");
  EXPECT_EQ(plan.link_name(1), "B-A");
  EXPECT_EQ(plan.round_trips.least, 6);
}

TEST(MesoPlan, SpeedsAndBuffersFollowTheRules) {
  const Plan abilene = configure("R1=8000 BBspeedup=2").plan;
  for (const auto& [name, capacity] :
       {std::pair{"A", 16'000}, {"A1", 2000}, {"A1a", 200}, {"A2a", 400}, {"B0a", 2000}})
    EXPECT_EQ(router_named(abilene, name).capacity, capacity);
  // The round trip is 20 steps and the capacity 20. There are 160 sources and 640 receivers, so N is 400.
  const auto buffer = [](const std::string& rule) {
    const std::string hosts =
        "baseSources=100 deltaU=1 probNs=0.5333 probNsf=0.1667 probNr=0.5333 probNrf=0.3667 ";
    return router_named(configure(hosts + rule, pair_of_routers).plan, "A1a").buffer;
  };
  EXPECT_EQ(buffer("QszAlg=1"), 400);
  EXPECT_EQ(buffer("QszAlg=2"), 20);
  EXPECT_EQ(buffer("QszAlg=3"), 210);
  EXPECT_EQ(buffer("QszAlg=50 Qfactor=0.5"), 25);
  EXPECT_EQ(buffer("QszAlg=1 deltaX=2"), 800);
}

TEST(MesoPlan, RoutesCanBeFixed) {
  // The least delay, by A-C-E-G-I-K-J, is 39 steps, and A-B-D-F-H-J takes 50.
  const std::string route = "[[meso.route]]\nvia = ['A', 'B', 'D', 'F', 'H', 'J']\n";
  EXPECT_EQ(configure("", route).plan.round_trips.most, 100);
  EXPECT_EQ(configure("", route + "one_way = true").plan.round_trip_between(0, 9), 50 + 39);
}

TEST(MesoPlan, MistakesNameTheirCause) {
  const std::vector<std::array<std::string_view, 3>> mistakes{
      {"lambdaOF=3", "", "--set lambdaOF: unknown key \"lambdaOF\"; did you mean \"lambdaOFF\"?"},
      {"", "\nMI = 2.5", "s.toml:3: meso.MI: \"2.5\" is not a whole number"},
      {"probNs=0.5", "", "add up to 1.4"},
      {"prTCP=0.5 prFAST=0.2", "", "add up to 0.7"},
      {"prON=0.6 prONthird=0.6", "", "must add up to at most 1"},
      {"Fp=1.5", "", "--set Fp: it must be at most 1"},
      {"alpha=1", "", "must be above 1"},
      {"R2=0.5", "", "must be at least 1"},
      {"Jon=0.5 Joff=0.2", "", "before it begins"},
      {"baseSources=0", "", "nothing to send"},
      {"LL_FLOWS=2 LL_FLOW_SOURCES=12 LL_FLOW_RECEIVERS=1", "", "has 1 value, for 2 long-lived flows"},
      {"LL_FLOW_SOURCES=1,2,3,4", "", "more than maxLongLivedFlows"},
      {"LL_FLOW_SOURCES=140 LL_FLOW_RECEIVERS=1", "", "no access router 140"},
      {"LL_FLOW_SOURCES=1 LL_FLOW_RECEIVERS=A2a", "", "must cross the backbone"},
      {"BB_LINK_TO_MONITOR=29", "", "the topology has 28"},
      {"fast.alfa=3", "", "did you mean \"alpha\"?"},
      {"", "route = [{via = ['A', 'K']}]", "no link joins A and K"},
      {"", "link = [{between = ['A', 'B'], delay = 1}, {between = ['C', 'D'], delay = 1}]",
       "no links lead from"},
      {"probNr=0 probNrd=0.9", pair_of_routers, "no receiver in another domain"},
      {"domain.A=Q", "", "not part of a layout"}};
  for (const auto& mistake : mistakes)
    EXPECT_THAT(refusal([&] { configure(mistake[0], mistake[1]); }), HasSubstr(std::string(mistake[2])));
}

TEST(MesoQueue, DropsArrivalsWithoutFavourAndKeepsTheirOrder) {
  RandomStream random(Identity{1});
  std::array<int, 4> drops{};
  for (int trial = 0; trial < 2000; ++trial) {
    RouterQueue queue;
    for (std::uint32_t number = 0; number < 4; ++number) {
      queue.inlet().emplace_back().sequence = number;
      if (number == 0 || number == 3)
        queue.admit(3, random, [&](const Packet& packet) { ++drops.at(packet.sequence); });
    }
    ASSERT_TRUE(std::ranges::is_sorted(queue.held(), {}, &Packet::sequence));
  }
  // The first was in the buffer already. Each other is dropped a third of the time, give or take 21.
  const auto about_a_third = AllOf(Gt(667 - 80), ::testing::Lt(667 + 80));
  EXPECT_THAT(drops, ElementsAre(0, about_a_third, about_a_third, about_a_third));
}

TEST(MesoFlow, ALoneWindowDoublesThenGrowsByTheLimitThenByOne) {
  const MesoRun run(
      std::string(lone_flow) + "M=20 MI=9 Hbase=80 R1=8000 MAX_SS_THRESHOLD=8 INITIAL_TCP_SS_THRESHOLD=20",
      pair_of_routers);
  // Each round trip of 20 steps brings an ACK for each whole packet of the window before it.
  std::vector<double> expected{2};
  while (expected.size() < 9) {
    double window = expected.back();
    for (int acks = static_cast<int>(window); acks > 0; --acks)
      window = window <= 8   ? window + 1
               : window < 20 ? std::min(window + 4 / window, 20.0)
                             : window + 1 / window;
    expected.push_back(window);
  }
  const std::vector<CsvRow> rows = run.rows("long_lived");
  EXPECT_THAT(column_of(rows, "cwnd"), ::testing::Pointwise(DoubleNear(1e-9), expected));
  EXPECT_THAT(column_of(rows, "srtt_s"), Each(0.02));
  EXPECT_EQ(rows.at(2)("cwnd"), 8);
  EXPECT_EQ(rows.at(2)("throughput_pps"), 8 / 0.02);
}

TEST(MesoFlow, RenoHalvesOnceForAWindowOfLossesAndFillsItsRouter) {
  // Data and ACKs share the access router's 2 packets a step. The path holds 20 packets, and so does the
  // buffer.
  const MesoRun run(std::string(lone_flow) + "R1=80 QszAlg=20 M=500 MI=4 TRACE_TCP=true", pair_of_routers);
  const std::vector<CsvRow> states = run.rows("trace_states");
  std::vector<double> decreases;
  for (std::size_t index = 1; index < states.size(); ++index) {
    if (states[index].at("event") != "decrease") continue;
    EXPECT_EQ(states[index]("cwnd"), states[index - 1]("cwnd") / 2);
    EXPECT_EQ(states[index]("ssthresh"), states[index]("cwnd"));
    EXPECT_GE(states[index]("highest_ack"), states[index - 1]("last_nak"));
    decreases.push_back(states[index]("step"));
  }
  EXPECT_THAT(decreases, SizeIs(Gt(1)));
  EXPECT_GT(run["/meso/naks"], static_cast<double>(decreases.size()));
  EXPECT_NEAR(run.rows("long_lived").back()("throughput_pps"), 1000, 30);
  EXPECT_NEAR(run.rows("routers", "router", "A1a").back()("utilization"), 1, 0.03);
}

TEST(MesoFlow, ASlowHostSetsThePaceFromEitherEnd) {
  // With a chance of a half, sixteen flows have slow sources, slow receivers, both and neither.
  std::string lists = "LL_FLOW_SOURCES=1";
  std::string receivers = " LL_FLOW_RECEIVERS=2";
  for (int flow = 1; flow < 16; ++flow) lists += ",1", receivers += ",2";
  const MesoRun run(
      lists + receivers +
          " baseSources=0 maxLongLivedFlows=16 R1=8000 FastHostProb=0.5 Hbase=0.25 Hfast=1 M=200 MI=2",
      pair_of_routers);
  const std::vector<double> paces = column_of(run.rows("long_lived", "interval", "2"), "throughput_pps");
  EXPECT_THAT(paces, AllOf(Each(::testing::AnyOf(250, 1000)), Contains(1000), Contains(250).Times(Gt(8))));
}

TEST(MesoFlow, SynsAreRepeatedAfterThreeAndSixThousandStepsAndGivenUpAfterTwelve) {
  const std::string one_source =
      "baseSources=1 deltaU=1 probNs=0.4 probNsf=0.3 prON=1 lambdaOFF=1e9 TRACE_TCP=true M=3000 ";
  const MesoRun unreachable(one_source + "MI=8 deltaX=1100", pair_of_routers);
  EXPECT_THAT(column_of(unreachable.rows("trace_packets"), "step"), ElementsAre(0, 3000, 9000));
  EXPECT_THAT(column_of(unreachable.rows("aggregate"), "connection_failures"),
              ElementsAre(0, 0, 0, 0, 0, 0, 0, 2));
  EXPECT_EQ(unreachable.rows("router_totals", "router", "A1a").back()("syn_rate"), 3);
  const MesoRun far(one_source + "MI=2 deltaX=200", pair_of_routers);
  EXPECT_EQ(far["/meso/syns_per_connection"], 2);
}

TEST(MesoFlow, ATimeOutRestartsTheWindowAndDoublesItself) {
  // A packet takes a thousand steps at each access router, and the first time-out is 200.
  const MesoRun run(std::string(lone_flow) + "R1=0.04 M=1500 MI=1 INITIAL_TCP_CWND=8 TRACE_TCP=true",
                    pair_of_routers);
  const std::vector<CsvRow> timeouts = run.rows("trace_states", "event", "timeout");
  EXPECT_THAT(column_of(timeouts, "step"), ElementsAre(200, 600, 1400));
  EXPECT_THAT(column_of(timeouts, "cwnd"), Each(8));
  EXPECT_THAT(column_of(timeouts, "ssthresh"), Each(4));
}

TEST(MesoFlow, EachSourceTypeIsItsAlgorithm) {
  const MesoRun run(
      "baseSources=0 maxLongLivedFlows=7 LL_FLOW_SOURCES=1,1,1,1,1,1,1 LL_FLOW_RECEIVERS=2,2,2,2,2,2,2 "
      "R1=8000 "
      "SOURCE_TYPE={1,2,3,4,5,6,7} LLon=0,0,0,0,0,0,0.5 INITIAL_TCP_CWND=150 INITIAL_TCP_SS_THRESHOLD=1 "
      "htcp.low_speed_time=1ms htcp.rtt_scaling=false fast.alpha=33 M=40 MI=2",
      pair_of_routers);
  std::vector<std::string> modes;
  for (const CsvRow& row : run.rows("long_lived", "interval", "2")) modes.push_back(row.at("mode"));
  EXPECT_THAT(modes, ElementsAre("NORMAL", "HS", "COMPOUND", "SCALABLE", "FAST", "H", "BIC"));
  EXPECT_EQ(run.rows("long_lived", "flow", "7").front().at("mode"), "NONE");
  EXPECT_EQ(run.rows("long_lived", "flow", "5").back()("fast_alpha"), 33);
  EXPECT_EQ(run.rows("aggregate").back()("flows_above_threshold"), 6);
}

TEST(MesoUsers, FlowClassesHaveTheSharesOfTheWorkedExample) {
  // All 17,460 sources start in the one step. The tolerance is four standard errors, and the text's rounding.
  const MesoRun run("prON=1 M=1 MI=1 FLOW_MATRIX=false");
  EXPECT_EQ(run["/meso/flows_started"], 17'460);
  const std::array shares{0.0004, 0.006, 0.062, 0.019, 0.57, 0.35};
  for (std::size_t index = 0; index < shares.size(); ++index) {
    const double share = shares.at(index);
    EXPECT_NEAR(run[fmt::format("/meso/classes/{}/share", index)], share,
                4 * std::sqrt(share / 17'460) + 0.002);
  }
  // With domains drawn evenly, K, whose receivers are all F or D, gets about a tenth of the flows from
  // elsewhere.
  const MesoRun even("baseSources=20 prON=1 M=1 MI=1 domainChoice=uniform R1=80000");
  double to_k = 0;
  for (const CsvRow& row : even.rows("flow_matrix"))
    to_k += row.at("to").starts_with('K') ? row("packets") : 0;
  EXPECT_NEAR(to_k, (3492 - 612) / 10.0, 65);
}

TEST(MesoUsers, DrawsFollowTheirDistributions) {
  const Parameters parameters =
      configure(
          "lambdaON=300 alpha=1.5 Fp=0.1 Fx=1000 Jon=0.25 Joff=0.5 Jx=7 M=100 MI=1 lambdaOFF=900 prON=0.4 "
          "prONsecond=0.3 prONthird=0.2 prFAST=0.25")
          .parameters;
  const Draws draws(parameters, Identity{1});
  constexpr int count = 10'000;
  std::map<std::string, double> share;
  for (SourceId source = 0; source < count; ++source) {
    const std::uint64_t size = draws.file_packets({source}, FlowClass::dd, 24);
    ASSERT_GE(size, 100);
    share["large"] += size > 400 ? 1.0 / count : 0;
    share["at once"] += draws.first_start(source) == 0 ? 1.0 / count : 0;
    share["start"] += draws.first_start(source) / double{count};
    share["think"] += draws.think_time({source}) / double{count};
    share["fast"] += draws.algorithm_of(source) == Algorithm::fast ? 1.0 / count : 0;
  }
  // The Pareto's scale is 100, so 4^-1.5 of the pages are above 400, as is every linked file.
  EXPECT_NEAR(share["large"], 0.1 + 0.9 / 8, 0.016);
  EXPECT_NEAR(share["at once"], 0.4, 0.02);
  EXPECT_NEAR(share["start"], 0.3 * 300 + 0.2 * 600 + 0.1 * 900, 22);
  EXPECT_NEAR(share["think"], 900, 36);
  EXPECT_NEAR(share["fast"], 0.25, 0.018);
  const std::uint64_t usual = draws.file_packets({}, FlowClass::dd, 0);
  EXPECT_EQ(draws.file_packets({}, FlowClass::dd, 25), 7 * usual);
  EXPECT_EQ(draws.file_packets({}, FlowClass::dd, 50), usual);
  EXPECT_EQ(draws.file_packets({}, FlowClass::df, 25), usual);
}

TEST(MesoUsers, ASourceWithoutAnIdleReceiverThinksAgain) {
  // Each side has 30 sources and 12 receivers.
  const MesoRun run(
      "baseSources=10 deltaU=1 probNs=1 probNsf=0 probNsd=0 probNr=0.1 probNrf=0.8 prON=1 M=1 MI=1",
      pair_of_routers);
  EXPECT_EQ(run["/meso/flows_started"], 24);
  EXPECT_THAT(column_of(run.rows("routers", "tier", "access"), "no_receivers"), Each(Gt(17)));
}

TEST(MesoNetwork, EveryTableAccountsForTheSamePackets) {
  // The worked example, with a twentieth of its sources and speed.
  const MesoRun run("baseSources=5 R1=40 M=250 MI=4 MB=3 exID=7");
  ASSERT_GT(run["/meso/data_packets_dropped"], 0);
  EXPECT_EQ(run["/packets/in"],
            run["/packets/delivered"] + run["/packets/dropped"] + run["/packets/in_flight"]);
  EXPECT_EQ(run["/meso/data_packets_in"], run["/meso/data_packets_out"] + run["/meso/data_packets_dropped"] +
                                              run["/meso/data_packets_in_flight"]);
  const std::vector<CsvRow> aggregate = run.rows("aggregate", "run", "7");
  const CsvRow& last = aggregate.at(3);
  EXPECT_EQ(sum_of(aggregate, "packets_in"), run["/meso/data_packets_in"]);
  EXPECT_EQ(sum_of(run.rows("flow_classes"), "packets_out"), run["/meso/data_packets_out"]);
  EXPECT_EQ(run["/meso/flows_started"],
            run["/meso/flows_completed"] + last("active_flows") + last("flows_connecting"));
  EXPECT_EQ(run["/series/0/values/3"], last("active_flows"));
  EXPECT_THAT(column_of(run.rows("summary", "flow_class", "all"), "interval"), ElementsAre(3, 4));

  std::vector<CsvRow> routers = run.rows("routers");
  EXPECT_EQ(sum_of(routers, "losses"), run["/packets/dropped"]);
  EXPECT_THAT(column_of(routers, "queue_length"), Each(::testing::Le(1)));
  EXPECT_THAT(column_of(routers, "utilization"), Each(::testing::Le(1)));
  std::erase_if(routers, [](const CsvRow& row) { return row.at("tier") != "access"; });
  // An access router forwards a packet as it enters and as it leaves, and each flow has two of them.
  EXPECT_EQ(sum_of(routers, "packets_forwarded"),
            sum_of(run.rows("flow_matrix"), "packets") + run["/packets/delivered"]);
  EXPECT_EQ(sum_of({routers.end() - 139, routers.end()}, "active_flows"), 2 * last("active_flows"));
}

TEST(MesoNetwork, MonitoredLinksCountOneDirection) {
  // The windows of 2, 4 and 8 arrive at the steps 10, 30 and 50, and their ACKs at 20, 40 and 60.
  const MesoRun run(std::string(lone_flow) +
                        "M=20 MI=3 BB_LINK_TO_MONITOR=2 POP_LINK_TO_MONITOR=2 ACCESS_LINK_TO_MONITOR=B1a",
                    pair_of_routers);
  EXPECT_THAT(column_of(run.rows("links", "tier", "backbone"), "packets"), ElementsAre(0, 2, 4));
  EXPECT_THAT(column_of(run.rows("links", "to", "B1"), "packets"), ElementsAre(2, 4, 8));
  EXPECT_THAT(column_of(run.rows("links", "to", "B1a"), "packets"), ElementsAre(2, 4, 8));
}

TEST(MesoNetwork, CongestionIsAtAccessRoutersAndRisesWithLoadAndSmallerBuffers) {
  // Each access router has 960 sources, with files of about 50 packets, and as much comes in. With the ACKs,
  // a think time of 16,000 steps makes that 12 of its 20 packets a step, and one of 2,000 far too many.
  const std::string load = "layout=2N baseSources=1600 prON=0 prONsecond=0 prONthird=0 deltaX=2 M=2000 MI=1 ";
  const MesoRun usual(load + "lambdaOFF=16000", pair_of_routers);
  for (const char* change : {"lambdaOFF=2000", "lambdaOFF=16000 QszAlg=2"}) {
    const MesoRun worse(load + change, pair_of_routers);
    EXPECT_GT(worse["/meso/drop_rate"], 1.5 * usual["/meso/drop_rate"]) << change;
    EXPECT_GT(worse["/meso/tiers/2/losses"], 0.95 * worse["/packets/dropped"]) << change;
  }
}

TEST(MesoCommand, TheSavedConfigurationRepeatsTheRunAndNoResultIsReplaced) {
  const Workspace space;
  space.write("two.gml", R"(graph [ node [ id 0 label "=Left, west" Latitude 0 Longitude 0 ]
    node [ id 1 label "Right" Latitude 0 Longitude 18 ] edge [ source 0 target 1 ] ])");
  space.lines(R"(
    set -e
    for scenario in $SOURCE/docs/examples/meso-*.toml two.gml; do
      rm -rf first again
      meander meso -s $scenario --set baseSources=2 --set M=50 --set MI=2 --seed 5 -o first --report first/r.json
      meander meso -s first/configuration.toml -o again --report again/r.json
      diff -r first again
    done)");
  // 18 degrees of the equator are 2,002 km, or 10 ms.
  EXPECT_THAT(space.run("meander check first/configuration.toml").out,
              HasSubstr("round trips of 20 to 20 steps"));
  EXPECT_THAT(space.read("first/routers.csv"), HasSubstr(R"(,"'=Left, west",)"));
  const Outcome again = space.run("meander meso -o first");
  EXPECT_EQ(again.status, 2);
  EXPECT_THAT(again.err, HasSubstr("not an empty folder"));
  EXPECT_THAT(space.run("meander sim -s first/configuration.toml").err, HasSubstr("only meander meso"));
  EXPECT_EQ(space.run("diff -r first again").status, 0);
}

}  // namespace
}  // namespace meander::meso
