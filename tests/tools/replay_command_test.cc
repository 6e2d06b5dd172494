#include <nlohmann/json.hpp>

#include "support/expect.h"
#include "support/frames.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

class ReplayCommand : public ::testing::Test {
 protected:
  ReplayCommand() { space.lines("cp $SOURCE/captures/http-download.pcap in.pcap"); }

  nlohmann::json report_of(const std::string& arguments) const {
    return nlohmann::json::parse(
        space.lines("meander replay --report - " + arguments + " | tr -d '\\n'").at(0));
  }

  Workspace space;
};

TEST_F(ReplayCommand, ShiftsEveryPacketAsEditcapDoes) {
  space.lines("meander replay in.pcap -o out.pcapng --delay 40ms && editcap -t 0.04 in.pcap expected.pcapng");
  const std::string names = "frame.time_epoch frame.len frame.md5_hash";
  const std::string options = "-o frame.generate_md5_hash:TRUE";
  EXPECT_EQ(space.fields("out.pcapng", names, options), space.fields("expected.pcapng", names, options));
}

TEST_F(ReplayCommand, ReadsAndWritesCompressedFilesAndPipes) {
  space.lines(R"(set -e
    meander replay in.pcap -o plain.pcap
    gzip <in.pcap | meander replay - -o a.pcap.zst
    zstd <in.pcap >misnamed.txt; meander replay misnamed.txt -o b.pcap.gz
    meander replay in.pcap -o - | meander replay - -o c.pcapng
    zstdcat a.pcap.zst | cmp - plain.pcap
    zcat b.pcap.gz | cmp - plain.pcap)");
  EXPECT_EQ(space.lines("tcpdump -nxr - <c.pcapng"), space.lines("tcpdump -nxr - <in.pcap"));
}

TEST_F(ReplayCommand, TheSameSeedGivesTheSameBytes) {
  const auto run = [&](const std::string& seed) {
    space.lines(
        "meander replay in.pcap -o out.pcapng.gz --report r.json --loss 20% --flow-delay "
        "'exponential(9ms)' " +
        seed);
    return space.read("out.pcapng.gz") + space.read("r.json");
  };
  EXPECT_EQ(run("--seed 7"), run("--set seed=7"));
  EXPECT_NE(run("--seed 7"), run(""));
}

TEST_F(ReplayCommand, ReportsFlowsDrawsAndRules) {
  space.write("two.pcap",
              PcapFile().add(0, udp()).add(1000, udp(Ends{}.reversed(), 200)).add(2000, udp()).bytes);
  space.write("s.toml", R"(version = 1
    path.up.drop = [2]
    path.delaybox.rule = [{from = '10.9.9.9'}, {to = '10.0.0.2', delay = '1ms', rate = '1Mbit/s'}])");
  const auto report = report_of("two.pcap -s s.toml --set path.delaybox.rule.2.delay=20ms");
  EXPECT_THAT(space.read(".err"), HasSubstr("rule 1 (from 10.9.9.9) never matched"));
  EXPECT_EQ(report["packets"],
            nlohmann::json::parse(R"({"in":3,"created":0,"delivered":2,"dropped":1,"in_flight":0})"));
  EXPECT_EQ(report["drops"], nlohmann::json::parse(R"({"listed":1})"));
  EXPECT_EQ(report["delaybox"]["rules"][1]["hits"], 1);
  const auto& flow = report["flows"].at(0);
  EXPECT_EQ(flow["protocol"], "udp");
  EXPECT_EQ(flow["client"], "10.0.0.1:1000");
  EXPECT_EQ(flow["down"]["bytes_delivered"], 200);
  EXPECT_EQ(flow["down"]["delay_mean_s"], 0.02);
  EXPECT_EQ(flow["delaybox"],
            nlohmann::json::parse(R"({"delay_s":0.02,"loss":0,"rate_bps":1000000,"rule":2})"));
  EXPECT_EQ(report_of("two.pcap --client 10.0.0.2/32")["flows"][0]["client"], "10.0.0.2:80");
}

TEST_F(ReplayCommand, FragmentsFollowTheirDatagramInAnyOrder) {
  const auto fragment = [](std::uint8_t id, std::uint8_t offset, std::uint16_t port) {
    Blob bytes = udp(from_port(port));
    bytes[5] = id;
    bytes[6] = offset == 0 ? 0x20 : 0;
    bytes[7] = offset;
    return bytes;
  };
  space.write("f.pcap", PcapFile()
                            .add(0, fragment(1, 10, 91))
                            .add(1, fragment(2, 0, 2))
                            .add(2, fragment(1, 0, 1))
                            .add(3, fragment(2, 10, 92))
                            .bytes);
  const auto flows = report_of("f.pcap")["flows"];
  ASSERT_EQ(flows.size(), 2U);
  EXPECT_EQ(flows[0]["client"], "10.0.0.1:1");
  EXPECT_EQ(flows[1]["up"]["packets_in"], 2);
}

TEST_F(ReplayCommand, TimeThatRunsBackwardsCountsAsTheLatest) {
  space.write("b.pcap", PcapFile().add(5'000'000, udp()).add(4'000'000, udp()).add(6'000'000, udp()).bytes);
  space.lines("meander replay b.pcap -o out.pcap");
  EXPECT_THAT(space.fields("out.pcap", "frame.time_epoch"),
              ElementsAre("5.000000000", "5.000000000", "6.000000000"));
}

TEST_F(ReplayCommand, RecordsAtEitherEndOrBoth) {
  space.write("two.pcap", PcapFile().add(0, udp()).add(3'000'000, udp(Ends{}.reversed())).bytes);
  space.lines("meander replay two.pcap --delay 1s -o out.pcap --at client --capture both.pcapng");
  EXPECT_THAT(space.fields("out.pcap", "frame.time_epoch"), ElementsAre("0.000000000", "4.000000000"));
  EXPECT_THAT(space.fields("both.pcapng", "frame.interface_name"),
              ElementsAre("client", "server", "server", "client"));
}

TEST_F(ReplayCommand, PacketsBehindALinkThatStaysDownAreInFlight) {
  space.write("three.pcap", PcapFile().add(0, udp()).add(0, udp()).add(0, udp()).bytes);
  space.write("s.toml", "version = 1\n[path]\nrate = '800bit/s'\ntimeline = [{at = '1.5s', state = 'down'}]");
  EXPECT_EQ(report_of("three.pcap -s s.toml")["packets"]["in_flight"], 2);
}

TEST_F(ReplayCommand, WarnsOnlyWhenRecordedTcpWouldHaveReacted) {
  const auto says = [&](const std::string& arguments) {
    return space.run("meander replay -o out.pcap " + arguments).err;
  };
  space.write("udp.pcap", PcapFile().add(0, udp()).bytes);
  EXPECT_THAT(says("in.pcap --down-flow-loss 1%"), HasSubstr("cannot react"));
  EXPECT_THAT(says("in.pcap --rate 1mbit"), HasSubstr("cannot react"));
  EXPECT_THAT(says("in.pcap --delay 1ms"), Not(HasSubstr("warning")));
  EXPECT_THAT(says("udp.pcap --loss 1%"), Not(HasSubstr("warning")));
}

TEST_F(ReplayCommand, ACutCaptureIsAWarning) {
  const Outcome outcome = space.run("head -c -10 in.pcap | meander replay - -o out.pcap");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("cut off"));
  EXPECT_EQ(space.fields("out.pcap", "frame.len").size(), space.fields("in.pcap", "frame.len").size() - 1);
}

TEST_F(ReplayCommand, AFailedRunLeavesEarlierResultsAndNothingElse) {
  space.write("out/earlier.pcap", "earlier");
  space.write("damaged.pcap", PcapFile().add(0, udp()).bytes + Blob(40, 0xff));
  for (const std::string failing :
       {"meander replay damaged.pcap", "ulimit -f 8; meander replay in.pcap", "meander replay absent.pcap",
        "meander replay in.pcap --report /dev/full"}) {
    EXPECT_EQ(space.run(failing + " -o out/earlier.pcap").status, 1) << failing;
    EXPECT_EQ(space.read("out/earlier.pcap"), "earlier");
    EXPECT_THAT(space.lines("ls -A out"), ElementsAre("earlier.pcap"));
  }
}

TEST_F(ReplayCommand, NeverOverwritesItsInput) {
  const std::string before = space.read("in.pcap");
  space.lines("ln -s in.pcap soft.pcap && ln in.pcap hard.pcap && echo 5 >trace");
  for (const std::string arguments :
       {"in.pcap -o ./in.pcap", "in.pcap -o soft.pcap", "in.pcap -o hard.pcap", "- -o in.pcap <in.pcap",
        "in.pcap --report in.pcap", "in.pcap -o x.pcap --report x.pcap", "in.pcap -o - --report -",
        "in.pcap --trace trace --report trace"}) {
    const Outcome outcome = space.run("meander replay " + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr("same file")) << arguments;
  }
  EXPECT_EQ(space.read("in.pcap"), before);
}

TEST_F(ReplayCommand, AWrongFlagIsNamedWithStatusTwo) {
  space.write("s.toml", "version = 1");
  space.write("v2.toml", "version = 2");
  for (const auto& [arguments, named] : {std::pair{"--up-delay 40", "--up-delay: \"40\" needs a unit"},
                                         {"--dealy 1ms", "did you mean --delay"},
                                         {"--delay 1ms --delay 2ms", "--delay is given more than once"},
                                         {"--seed -1", "--seed"},
                                         {"--set path.los=1%", "did you mean \"loss\""},
                                         {"-s s.toml --delay 1ms", "--set path.delay=1ms"},
                                         {"-s v2.toml", "v2.toml:1: version"},
                                         {"--profile let", "did you mean \"lte\""},
                                         {"--client 10.0.0/8", "--client"},
                                         {"--capture x.txt", "--capture"},
                                         {"more.pcap", "more.pcap"}}) {
    const Outcome outcome = space.run(std::string("meander replay in.pcap -o out.pcap ") + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(named));
  }
}

TEST_F(ReplayCommand, ShowsProgressOnlyOnATerminal) {
  PcapFile many;
  const Blob packet = udp();
  for (int count = 0; count < 5000; ++count) many.add(count, packet);
  space.write("many.pcap", many.bytes);
  space.write("slow",
              "{ head -c 1000 many.pcap; sleep 1; tail -c +1001 many.pcap; } | meander replay - -o out.pcap");
  EXPECT_THAT(space.run("script -qec 'sh slow' /dev/null").out, HasSubstr("\r4096 packets"));
  EXPECT_THAT(space.run("sh slow").err, Not(HasSubstr("\r")));
}

TEST_F(ReplayCommand, EveryExampleScenarioRunsInAnyEncoding) {
  const std::vector<std::string> examples = space.lines(
      "cp -r $SOURCE/docs/examples . && grep -l '^\\[*path' examples/*.toml | xargs grep -L ^expect");
  ASSERT_THAT(examples, Not(IsEmpty()));
  for (const std::string& example : examples) {
    space.lines("sed 's/$/\\r/' " + example + " | iconv -f UTF-8 -t UTF-16 >examples/saved");
    EXPECT_EQ(space.lines("meander check examples/saved"), space.lines("meander check " + example));
    EXPECT_GT(report_of("in.pcap -s " + example)["packets"]["delivered"], 0) << example;
    EXPECT_THAT(space.read(".err"), Not(HasSubstr("never matched"))) << example;
  }
}

TEST_F(ReplayCommand, EveryListedProfileResolves) {
  const std::vector<std::string> names = space.lines("meander profiles | tail -n +2 | cut -d' ' -f1");
  EXPECT_THAT(names, AllOf(Contains("lte"), Contains("dsl"), Contains("geo-satellite")));
  for (const std::string& name : names)
    EXPECT_THAT(space.run("meander check --profile " + name).out, HasSubstr("rate"));
}

}  // namespace
}  // namespace meander::testing
