#include <fmt/core.h>

#include "support/expect.h"
#include "support/frames.h"
#include "support/sim_bench.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

// From a to b, directly in 50 ms or through c in 2.
std::string triangle(const std::string& top, const std::string& a = "", const std::string& b = "",
                     const std::string& c = "") {
  return fmt::format(R"(duration = '1s'
    {}
    link = [{{between = ['a', 'b'], delay = '50ms'}}, {{between = ['a', 'c'], delay = '1ms'}}, {{between = ['c', 'b'], delay = '1ms'}}]
    node = {{a = {{{}}}, b = {{{}}}, c = {{{}}}}})",
                     top, a, b, c);
}

constexpr const char* ping = "flow = {name = 'f', from = 'a', to = 'b', app = 'ping'}\n";

TEST(Routing, TakesTheLeastDelayOrTheFewestHops) {
  EXPECT_EQ(simulate(triangle(ping)).flow("f", "/rtt_mean_s"), 0.004);
  EXPECT_EQ(simulate(triangle(std::string(ping) + "routing = 'hops'")).flow("f", "/rtt_mean_s"), 0.1);
}

TEST(Routing, TheLongestStaticPrefixWins) {
  const SimResult result =
      simulate(triangle(R"(routing = 'static'
      flow = [{name = 'far', from = 'a', to = '192.0.2.1', app = 'cbr', rate = '1mbit'}, {name = 'near', from = 'a', to = '192.0.2.129', app = 'cbr', rate = '1mbit'}])",
                        "route = [{to = 'default', via = 'b'}, {to = '192.0.2.128/25', via = 'c'}, {to = "
                        "'192.0.0.0/16', via = 'b'}]",
                        "address = ['192.0.2.1', '192.0.2.129']", "route = {to = 'b', via = 'c-b'}"));
  EXPECT_EQ(result.flow("far", "/up/delay_max_s"), 0.05);
  EXPECT_EQ(result.flow("near", "/up/delay_max_s"), 0.002);
}

TEST(Routing, ADefaultRouteLeavesOutTheNeighbours) {
  EXPECT_EQ(simulate(triangle(ping, "", "", "route = {to = 'default', via = 'a'}")).flow("f", "/rtt_mean_s"),
            0.004);
}

TEST(Topology, IsRefusedWithItsLineBeforeTheRun) {
  const auto refused = [](const std::string& text) { return refusal([&] { simulate(text); }); };
  EXPECT_THAT(refused(triangle(std::string(ping) + "routing = 'static'")),
              AllOf(HasSubstr("test.toml:2"), HasSubstr("unreachable")));
  EXPECT_THAT(refused(triangle(ping, "", "", "route = {to = 'b', via = 'a'}")),
              HasSubstr("the loop a > c > a"));
  EXPECT_THAT(refused(triangle("flow = {from = 'a', to = '1.2.3.4', app = 'ping'}")),
              HasSubstr("no node has that address"));
  EXPECT_THAT(refused("node.alpha = {}\nnode.b = {}\nlink = {between = ['alpah', 'b']}"),
              AllOf(HasSubstr("test.toml:3"), HasSubstr("mean \"alpha\"")));
  EXPECT_THAT(refused(triangle("", "address = '1.1.1.1'", "attach = '1.1.1.1'")),
              HasSubstr("already belongs"));
  EXPECT_THAT(refused(triangle("", "cost.routng = '1us'")), HasSubstr("mean \"routing\""));
  EXPECT_THAT(refused(triangle("path.delay = '1ms'")), HasSubstr("either a path or a topology"));
}

TEST(Report, AFlowsFragmentsCountAsCreated) {
  const SimResult result = simulate(
      "duration = '1s'\npath = {mtu = '1020B', loss = '30%'}\nflow = {name = 'f', app = 'burst', burst = "
      "100, size = '3020B'}");
  EXPECT_EQ(result.flow("f", "/up/packets_in"), 100);
  EXPECT_EQ(result.flow("f", "/up/packets_created"), 200);
}

TEST(Report, ASendersOwnRefusalIsNoPacketFromTheFarEnd) {
  const SimResult result = simulate(
      "duration = '3s'\npath.mtu = '576B'\nflow = {name = 'f', app = 'ping', size = '1000B', dont_fragment = "
      "true}");
  EXPECT_EQ(result.flow("f", "/icmp_errors"), 3);
  EXPECT_EQ(result.flow("f", "/down/packets_delivered"), 0);
}

TEST(Multicast, SendsOneCopyOverEachLinkToTheMembersAlone) {
  for (const std::string group : {"239.1.1.1", "ff3e::1"}) {
    const SimResult result = simulate(fmt::format(R"(duration = '1s'
      flow = {{name = 'f', from = 's', to = '{0}', app = 'burst', burst = 10}}
      link = [{{between = ['s', 'r']}}, {{between = ['r', 'x']}}, {{between = ['r', 'y']}}, {{between = ['y', 'z']}}, {{between = ['r', 'other']}}]
      node = {{s = {{}}, r = {{}}, other = {{}}, x.groups = '{0}', y.groups = '{0}', z.groups = '{0}'}})",
                                                  group));
    for (const std::string link : {"s-r", "r-x", "r-y", "y-z"})
      EXPECT_EQ(result.named("links", link)["up"]["packets_sent"], 10) << link;
    EXPECT_EQ(result.named("links", "r-other")["up"]["packets_sent"], 0);
    EXPECT_EQ(result.report["packets"]["delivered"], 30);
    EXPECT_TRUE(result.is_balanced());
  }
}

TEST(Topology, ANodesDelayBoxTakesNodeNames) {
  const SimResult result = simulate(triangle(
      ping, "", "", "delaybox.rule = [{from = 'b', delay = '1s'}, {from = 'a', to = 'b', delay = '10ms'}]"));
  EXPECT_EQ(result.flow("f", "/rtt_mean_s"), 0.024);
}

TEST(Topology, AnIpv6SenderLearnsThePathMtuAndFragments) {
  const SimResult result = simulate(R"(duration = '1s'
    flow = {name = 'f', from = 'a', to = 'b', app = 'ping', ip = 6, size = 1400, interval = '100ms'}
    link = [{between = ['a', 'r'], delay = '1ms'}, {between = ['r', 'b'], mtu = 1280}]
    node = {a = {}, r = {}, b = {}})");
  EXPECT_EQ(result.drops("too_big"), 1);
  EXPECT_EQ(result.flow("f", "/replies"), 9);
}

TEST(Sources, EachOffersItsClosedFormRate) {
  const SimResult result = simulate(R"toml(duration = '101s'
    warmup = '1s'
    flow = [{name = 'cbr', app = 'cbr', rate = '1Mbit/s', size = 1250}, {name = 'poisson', app = 'poisson', rate = '4Mbit/s', size = 1250},
            {name = 'onoff', app = 'onoff', rate = '4Mbit/s', size = 1250, on = 'exponential(3ms)', off = '9ms'},
            {name = 'burst', app = 'burst', burst = 10, interval = '100ms', size = 1250, start = '51s'}])toml");
  const double payload_share = 1222.0 / 1250;
  EXPECT_DOUBLE_EQ(result.flow("cbr", "/goodput_bps"), 1e6 * payload_share);
  EXPECT_NEAR(result.flow("poisson", "/goodput_bps"), 4e6 * payload_share, 6e4);
  EXPECT_NEAR(result.flow("onoff", "/goodput_bps"), 1e6 * payload_share, 3e4);
  EXPECT_DOUBLE_EQ(result.flow("burst", "/goodput_bps"), 1e6 * payload_share);
}

TEST(Sources, AnotherFlowChangesNoDrawOfThisOne) {
  const auto delivered = [](const std::string& other) {
    return simulate("duration = '5s'\npath.loss = '10%'\nflow = [" + other +
                    "{name = 'f', app = 'poisson', rate = '1mbit'}]")
        .named("flows", "f")["up"];
  };
  EXPECT_EQ(delivered(""), delivered("{app = 'poisson', rate = '1mbit'}, "));
}

TEST(Topology, ACapturesPacketsTravelBetweenTheNodesOfTheirAddressesOrSides) {
  const Workspace space;
  space.write("s.toml",
              "version = 1\n" + triangle("flow = {from = 'c', to = 'a', app = 'ping'}", "attach = 'client'",
                                         "attach = 'server'", "attach = '192.0.2.0/24'"));
  space.write("in.pcap", PcapFile()
                             .add(0, udp())
                             .add(1'000'000, udp({.destination = "192.0.2.5"}))
                             .add(2'000'000, udp(Ends{}.reversed()))
                             .bytes);
  space.lines("meander replay in.pcap -o out.pcap -s s.toml");
  EXPECT_THAT(
      space.fields("out.pcap", "frame.time_epoch ip.ttl ip.checksum.status", "-o ip.check_checksum:TRUE"),
      ElementsAre("0.002000000\t127\t1", "1.001000000\t128\t1", "2.002000000\t127\t1"));
}

TEST(Map, GivesDelayByDistanceAndStatesItsDefaults) {
  const Workspace space;
  // A quarter of the equator is 10,007.5 km.
  space.write(
      "m.gml",
      R"(graph [ node [ id 0 label "Gulf of Guinea" Latitude 0 Longitude 0 ] node [ id 1 label "East" Latitude 0 Longitude 90.0 ]
    node [ id 2 label "East" ] edge [ source 0 target 1 LinkSpeedRaw 2500000000.0 ] edge [ source 1 target 2 ] ])");
  space.write(
      "m.graphml",
      R"(<?xml version="1.0"?><graphml><key id="a" attr.name="Latitude"/><key id="o" attr.name="Longitude"/>
    <key id="l" attr.name="label"/><key id="s" attr.name="LinkSpeedRaw"/><graph>
    <node id="0"><data key="l">Gulf of Guinea</data><data key="a">0</data><data key="o">0</data></node>
    <node id="1"><data key="l">East</data><data key="a">0</data><data key="o">90</data></node><node id="2"><data key="l">East</data></node>
    <edge source="0" target="1"><data key="s">2.5e9</data></edge><edge source="1" target="2"/></graph></graphml>)");
  for (const std::string file : {"m.gml", "m.graphml"}) {
    EXPECT_THAT(
        space.run("meander check --dot m.dot " + file).out,
        AllOf(
            HasSubstr(
                "1 link without a speed got the default 10Gbit/s, and 1 without coordinates the default 1ms"),
            HasSubstr("Gulf of Guinea > East-1 > East-2: 2 hops, bottleneck 2.5Gbit/s at Gulf of "
                      "Guinea-East-1, base round trip 102.075")));
    EXPECT_THAT(space.read("m.dot"), HasSubstr(R"("Gulf of Guinea" -- "East-1")"));
  }
  space.write("bad.gml", "graph [\n node [ id 0 label \"x ]");
  EXPECT_THAT(space.run("meander check bad.gml").err, HasSubstr("bad.gml:2"));
}

SimResult example(const Workspace& space, const std::string& name, const std::string& edit = "") {
  return {nlohmann::json::parse(
      space
          .run(fmt::format("sed '{}' $SOURCE/docs/examples/{} >s.toml; meander sim -s s.toml --report -",
                           edit, name))
          .out)};
}

TEST(Examples, DiffServKeepsItsPromises) {
  const SimResult result = example(Workspace(), "diffserv.toml");
  const auto megabits = [&](const std::string& flow) {
    return result.flow(flow, "/up/bytes_delivered") * 8 / 20e6;
  };
  EXPECT_NEAR(megabits("premium"), 2, 0.01);
  EXPECT_LT(result.flow("premium", "/up/delay_mean_s"), 0.01);
  EXPECT_THAT(megabits("assured"), AllOf(::testing::Gt(4.1), ::testing::Lt(6)));
  EXPECT_NEAR(megabits("premium") + megabits("assured") + megabits("best-effort"), 10, 0.02);
  EXPECT_EQ(result.counter("assured-queue", "packets_dropped"), 0);
}

TEST(Examples, ContentionMattersOnlyOnAFastLine) {
  const Workspace space;
  const auto burst_time = [&](const std::string& edit) {
    return example(space, "contention.toml", edit).flow("flow-3", "/up/delay_max_s");
  };
  EXPECT_NEAR(burst_time(""), 300 * 60e-6, 1e-4);
  EXPECT_NEAR(burst_time("s/kernel-lock/none/"), 300 * 20e-6, 1e-4);
  EXPECT_NEAR(burst_time("s/1Gbit/10Mbit/") / burst_time("s/1Gbit/10Mbit/; s/kernel-lock/none/"), 1, 0.002);
}

TEST(Sim, ItsCaptureHasRightChecksumsAndRepeats) {
  const Workspace space;
  space.write("s.toml", R"(version = 1
    path = {mtu = 1280, delay = '1ms'}
    flow = [{app = 'poisson', rate = '1mbit', size = 3000}, {app = 'cbr', rate = '1mbit', ip = 6, size = 2001}, {app = 'ping'}, {app = 'ping', ip = 6}])");
  space.lines(
      "for name in a b; do meander sim -s s.toml --duration 200ms --capture $name.pcapng --report "
      "$name.json; done; cmp a.json b.json; cmp a.pcapng b.pcapng");
  const std::string checks = "-o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -Y ";
  EXPECT_THAT(space.fields("a.pcapng", "frame.number",
                           checks + "'_ws.malformed or ip.checksum.status == 0 or frame.len > 1280'"),
              IsEmpty());
  EXPECT_THAT(space.fields("a.pcapng", "udp.checksum.status", checks + "udp"),
              AllOf(SizeIs(::testing::Gt(20)), Each("1")));
}

}  // namespace
}  // namespace meander::testing
