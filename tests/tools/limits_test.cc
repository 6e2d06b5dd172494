// Input past a limit, under a cap on memory and processor time.

#include "support/expect.h"
#include "support/frames.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

class Limits : public ::testing::Test {
 protected:
  // The sanitizers reserve more address space than any cap allows.
  Outcome capped(const std::string& script) const {
#ifdef __SANITIZE_ADDRESS__
    return space.run(script);
#else
    return space.run("ulimit -v 1500000 -t 20\n" + script);
#endif
  }

  void expect_refusal(const std::string& script, int status, const std::string& cause) const {
    const Outcome outcome = capped(script);
    EXPECT_EQ(outcome.status, status) << script;
    EXPECT_THAT(outcome.err, HasSubstr(cause)) << script;
  }

  static std::string repeated(const std::string& text, std::size_t count) {
    std::string all;
    while (count-- > 0) all += text;
    return all;
  }

  Workspace space;
};

TEST_F(Limits, AStreamThatDecompressesWithoutEndIsRefusedAndLeavesNoOutput) {
  space.write("empty-records", PcapFile().bytes);
  space.write("one", PcapFile().add(0, udp({}, 60'000)).bytes);
  expect_refusal("cat empty-records /dev/zero | gzip -1 | meander replay - -o out.pcapng", 1, "without end");
  expect_refusal(R"(tail -c +25 one | zstd >record; for _ in {1..1000}; do cat record; done >records
                    (zstd <one; while cat records; do :; done) | meander replay - -o out.pcapng --delay 1s)",
                 1, "without end");
  EXPECT_FALSE(std::filesystem::exists(space / "out.pcapng"));
}

TEST_F(Limits, ACaptureOfZerosThatCompressesWellIsRead) {
  EXPECT_THAT(space.lines(R"(
    meander sim --app cbr --size 60000B --send-rate 1200Mbit/s --duration 1s --set flow.packets=2500 --capture c.pcapng.zst
    (( $(stat -c %s c.pcapng.zst) < 300000 ))
    meander replay c.pcapng.zst --expect 'packets.in == 5000' && echo read)"),
              ElementsAre("read"));
}

TEST_F(Limits, DeepNestingIsRefusedWithItsLine) {
  space.write("dots.toml", "version = 1\n" + repeated("a.", 200'000) + "a = 1");
  space.write("quoted.toml", "version = 1\n[" + repeated("'='.", 200'000) + "a]");
  space.write("lists.toml", "version = 1\na = " + repeated("[", 200'000));
  space.write("map.graphml", "<graphml>\n" + repeated("<a b='/>'>", 200'000));
  for (const std::string file : {"dots.toml", "quoted.toml", "lists.toml", "map.graphml"})
    expect_refusal("meander check " + file, 2, file + ":2: it is nested deeper than the limit of 64");
  expect_refusal("meander check --set " + repeated("a.", 50'000) + "a=1", 2, "limit of 64");
}

TEST_F(Limits, DotsAndBracketsInStringsAndCommentsAreNoNesting) {
  const std::string marks = repeated(".[{", 100);
  space.write("a.toml", "version = 1 # " + marks + "\n[[flow]]\nname = \"\\\"" + marks +
                            "\"\n[[flow]]\nname = '''" + marks + "'''''");
  EXPECT_EQ(space.run("meander check a.toml").status, 0);
}

TEST_F(Limits, FilesWithoutEndAreRefused) {
  expect_refusal("yes '# more' | meander check /dev/stdin", 2, "limit of 16 MiB");
  expect_refusal("yes 1 | meander check --trace /dev/stdin", 2, "limit of 256 MiB");
}

TEST_F(Limits, TooManyPacketsHeldEndARunInVirtualTime) {
  const std::string flood =
      "meander sim --app cbr --send-rate 1Gbit/s --rate 1Mbit/s --queue unlimited --duration 1s";
  // 125,000 packets wait, each with a record of 256 bytes or less.
  expect_refusal(flood + " --max-memory 10MB", 1, "more than 10MB; limit a queue, or raise --max-memory");
  EXPECT_EQ(capped(flood + " --max-memory 40MB").status, 0);
}

TEST_F(Limits, ALargeFileIsRefusedUnread) {
  expect_refusal("truncate -s 3G huge.json; meander report huge.json -o out.html", 1,
                 "larger than the limit");
}

TEST_F(Limits, SeedsThatMakeNoSweepAreRefused) {
  for (const std::string seeds : {"0", "abc", "5-1", "1-99999999999"})
    expect_refusal("meander sweep --seeds " + seeds + " -o out -- sim", 2, "--seeds");
}

TEST_F(Limits, ASizeDistributionThatNeverFitsAPacketIsRefused) {
  const std::string source = "meander sim --app cbr --send-rate 1Mbit/s --duration 1s --size ";
  expect_refusal(source + "'uniform(1GB,2GB)'", 2, "from 28B to 65535B");
  EXPECT_EQ(capped(source + "'exponential(30KB)'").status, 0);
}

// No SYN is answered within the run, so ports 1024 to 65535 stay taken, one of them by the plan itself.
TEST_F(Limits, WebArrivalsBeyondThePortsFail) {
  const Outcome outcome = capped(
      "meander sim --delay 1s --app web --set flow.interval=1us --set flow.connections=164511 --duration "
      "200ms");
  EXPECT_THAT(outcome.err, HasSubstr("164511 connections, 0 complete, 100000 failed"));
}

TEST_F(Limits, ARoutingLoopEndsEvenIfItDuplicates) {
  space.write("in.pcap",
              PcapFile().add(0, udp({.source = "192.0.2.1", .destination = "198.51.100.1"})).bytes);
  space.write("loop.toml", R"(version = 1
    link = [{between = ["client", "a"]}, {between = ["a", "b"]}, {between = ["b", "server"]}]
    node = {client = {}, a = {}, b.route = [{to = "198.51.100.0/24", via = "a"}], server = {}})");
  const std::string replay = "meander replay in.pcap -s loop.toml --expect 'drops.ttl == 1'";
  EXPECT_EQ(capped(replay).status, 0);
  expect_refusal(replay + " --set link.2.duplicate=100%", 1, "is there a routing loop?");
  expect_refusal(replay + " --set link.2.duplicate=100% --set link.2.delay=1ms", 1,
                 "is there a routing loop?");
}

TEST_F(Limits, OfflineCommandsRunNoCommandAndOpenNoDevice) {
  space.write("in.pcap", PcapFile().add(0, udp()).bytes);
  space.write("real.toml", R"(version = 1
    link = [{between = ["client", "server"]}, {between = ["server", "lab"]}]
    flow = [{app = "ping"}]
    node = {client.command = "touch ran", server.server = "touch ran", lab.port = "pcap:absent"})");
  for (const std::string command : {"check", "sim", "replay in.pcap -o out.pcapng"}) {
    EXPECT_EQ(capped("meander " + command + " -s real.toml").status, 0) << command;
    for (const char* key :
         {"link.1.trace=/dev/zero", "'link.1.jitter=empirical(/dev/zero)'", "map.file=/dev/zero"})
      expect_refusal("meander " + command + " -s real.toml --set " + key, 2, "it is a device");
  }
  EXPECT_FALSE(std::filesystem::exists(space / "ran"));
}

TEST_F(Limits, ATraceOfLessThanABitASecondCanFeedATokenBucket) {
  space.write("sparse", "30000000\n");
  EXPECT_EQ(capped("meander sim --app ping --duration 5s --trace sparse --qdisc tbf").status, 0);
}

TEST_F(Limits, ASpoiledFirstSampleIsNoHeading) {
  space.write("a.csv", "delay_ms\nn/a\n20\n");
  expect_refusal("meander check --jitter 'empirical(a.csv)'", 2, "a.csv:2: \"n/a\" is not a number");
}

// 2^32 ms is 49.7 days, so the time stamps wrap; they start past their sign bit after 24.9.
TEST_F(Limits, TwoMonthsOfVirtualTimeLoseNothing) {
  const Outcome outcome = space.run(R"(
    meander sim --app request-response --delay 20ms --rate 10Mbit/s --drop every:50 --duration 60d \
      --set flow.request=100B --set flow.response=3KB --set flow.think=30min --set flow.requests=2800 \
      --set flow.tcp.initial_sequence=4294000000 \
      --expect 'flows[0].responses == 2800' --expect 'packets.in_flight == 0')");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

}  // namespace
}  // namespace meander::testing
