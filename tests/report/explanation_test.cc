// What a run says of its packets: comments, the dropped ones, taps, the table, and expectations.
#include "support/expect.h"
#include "support/frames.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

// Four packets of 1000 bytes at once. At 1 Mbit/s each takes 8 ms.
class Explanation : public ::testing::Test {
 protected:
  Explanation() {
    PcapFile file;
    for (int count = 0; count < 4; ++count) file.add(0, udp({}, 1000));
    space.write("in.pcap", file.bytes);
  }

  Outcome replay(const std::string& flags) const { return space.run("meander replay in.pcap " + flags); }

  Workspace space;
  const std::string path = " --flow-delay 3ms --rate 1Mbit/s --queue 1p --delay 20ms --drop 2 ";
};

TEST_F(Explanation, EachPacketSaysWhereItsTimeWentOrWhyItWasLost) {
  ASSERT_EQ(replay(path + "-o out.pcapng --explain --dropped lost.pcapng --packets all.csv").status, 0);
  EXPECT_THAT(space.fields("out.pcapng", "frame.comment"),
              ElementsAre("packet 1: delay 31.000000 ms = DelayBox 3.000000 ms + queue 0.000000 ms + "
                          "transmission 8.000000 ms + "
                          "propagation 20.000000 ms + CPU 0.000000 ms",
                          "packet 3: delay 39.000000 ms = DelayBox 3.000000 ms + queue 8.000000 ms + "
                          "transmission 8.000000 ms + "
                          "propagation 20.000000 ms + CPU 0.000000 ms"));
  EXPECT_THAT(space.fields("lost.pcapng", "frame.comment"),
              ElementsAre(HasSubstr("packet 2: dropped at link path up: listed"),
                          HasSubstr("packet 4: dropped at link path up: queue")));
  EXPECT_THAT(space.lines("cut -d, -f1,8- all.csv"),
              ElementsAre("packet,fate,place,reason,entered_s,left_s,delay_s,delaybox_s,queue_s,transmission_"
                          "s,propagation_s,cpu_s",
                          "2,dropped,link path "
                          "up,listed,0.000000000,0.003000000,0.003000000,0.003000000,0.000000000,0.000000000,"
                          "0.000000000,0.000000000",
                          HasSubstr("4,dropped,link path up,queue,"), HasSubstr("1,delivered,,,"),
                          "3,delivered,,,0.000000000,0.039000000,0.039000000,0.003000000,0.008000000,0."
                          "008000000,0.020000000,0.000000000"));
}

// At 4 ms the rate halves: the first packet's second half takes 8 ms, and the next waits 12 and takes 16.
TEST_F(Explanation, ThePartsHoldThroughAChangeOfRateAndAProcessor) {
  space.write("s.toml", R"(version = 1
    node = {client = {}, server = {}, r = {cost.routing = '1ms'}}
    link = [{between = ['client', 'r'], rate = '1Mbit/s', timeline = [{at = '4ms', rate = '500kbit/s'}]}, {between = ['r', 'server']}])");
  ASSERT_EQ(replay("-s s.toml --packets all.csv").status, 0);
  EXPECT_THAT(space.lines("cut -d, -f13- all.csv | sed -n 2,3p"),
              ElementsAre("0.013000000,0.000000000,0.000000000,0.012000000,0.000000000,0.001000000",
                          "0.029000000,0.000000000,0.012000000,0.016000000,0.000000000,0.001000000"));
}

TEST_F(Explanation, TapsAreNamedInterfacesWithFiltersAndSnapLengths) {
  space.write("s.toml", R"(version = 1
    node = {client = {}, server = {}, r = {element.gate = {type = 'dropper'}, hooks.forward = 'gate'}}
    link = [{between = ['client', 'r'], rate = '1Mbit/s', delay = '1ms', drop = '3,4'}, {between = ['r', 'server']}]
    tap = [{at = 'client', hook = 'dequeue', name = 'wire', snap = 40}, {at = 'client-r'}, {at = 'r', hook = 'forward', match = 'tcp'},
           {at = 'server'}])");
  ASSERT_EQ(replay("-s s.toml --tap r --capture taps.pcapng --dropped lost.pcapng").status, 0);
  EXPECT_THAT(space.fields("taps.pcapng", "frame.time_relative frame.interface_name frame.cap_len"),
              ElementsAre("0.000000000\twire\t40", "0.008000000\twire\t40", "0.009000000\tclient-r\t1000",
                          "0.009000000\tr\t1000", "0.017000000\tclient-r\t1000", "0.017000000\tr\t1000"));
  EXPECT_THAT(space.fields("lost.pcapng", "frame.comment"),
              Contains("packet 1: dropped at node r, element gate: dropper"));
  EXPECT_THAT(replay("-s s.toml --tap srver --capture t.pcapng").err, HasSubstr("did you mean \"server\""));
}

TEST_F(Explanation, TheHeaderHoldsAScenarioThatRepeatsTheRun) {
  space.lines(
      "meander sim --rate 1mbit --loss 5% --jitter 'uniform(1ms,3ms)' --duration 1s --seed 7 --set "
      "'flow.name=a\"b' --capture first.pcapng");
  EXPECT_THAT(space.run("capinfos -k first.pcapng").out,
              AllOf(HasSubstr("seed = 7"), HasSubstr("loss = \"5%\"")));
  space.lines("meander sim -s first.pcapng --capture second.pcapng");
  EXPECT_EQ(space.read("first.pcapng"), space.read("second.pcapng"));
}

TEST_F(Explanation, RefusesCommentsThatWouldBeLost) {
  EXPECT_THAT(replay("-o out.pcap --explain").err, HasSubstr("a pcap file cannot hold the comments"));
  EXPECT_THAT(replay("--report r.json --explain").err, HasSubstr("none is written"));
  EXPECT_THAT(replay("--packets in.pcap").err, HasSubstr("same file as the input"));
}

TEST_F(Explanation, ExpectationsAreMetOrNameTheValueFound) {
  for (const char* met :
       {"packets.dropped == 2", "drops.loss==0", "flows[0].up.delay_mean_s == 35ms",
        "flows.flow-1.up.bytes_delivered >= 2KB", "flows[*].protocol == udp", "count(flows) < 2",
        "max(flows[*].up.delay_max_s) == 40ms +- 5%", "drops.queue != 0"}) {
    EXPECT_EQ(replay(path + "--expect '" + met + "'").status, 0) << met;
  }
  const Outcome missed = replay(path +
                                "--report r.json --expect 'flows[0].up.delay_mean_s < 35ms' --set "
                                "'expect=flows[0].up.dealy_max_s > 0'");
  EXPECT_EQ(missed.status, 3);
  EXPECT_THAT(missed.err, AllOf(HasSubstr("but flows.0.up.delay_mean_s is 35ms"),
                                HasSubstr("did you mean \"delay_max_s\"")));
  EXPECT_EQ(space.run("meander report r.json --expect 'packets.delivered == 3'").status, 3);
  for (const char* wrong :
       {"packets.dropped = 2", "packets.droped == 2", "packets.in < 5ms", "duration_s < 1Mbit/s", "== 1",
        "duration_s >", "packets.dropped > 90%", "drops.loss < 1%"})
    EXPECT_EQ(replay(std::string("--expect '") + wrong + "'").status, 2) << wrong;
}

TEST_F(Explanation, AnExpectationMayQuoteAnOddNameAndSumNoDrops) {
  EXPECT_EQ(space
                .run(R"(meander sim --duration 10ms --delay 1ms --rate 1Gbit/s --set 'flow.name=a<=]b' \
      --expect 'flows["a<=]b"].goodput_bps > 0' --expect 'sum(drop_places[*].packets) == 0')")
                .status,
            0);
}

TEST_F(Explanation, NamesStayTextInCsvAndOnTheTerminal) {
  space.write("s.toml", R"(version = 1
    node = {client = {}, server = {}}
    link = {name = "=a,\"b\"\u001b[2J", between = ['client', 'server'], loss = '100%'})");
  const Outcome outcome = replay("-s s.toml --packets all.csv");
  EXPECT_THAT(outcome.err + space.run("meander check s.toml").out,
              AllOf(HasSubstr("\\u001b[2J"), Not(HasSubstr("\x1b"))));
  EXPECT_THAT(space.lines("python3 -c 'import csv; print(*{row[\"place\"][:11] for row in "
                          "csv.DictReader(open(\"all.csv\"))})'"),
              ElementsAre("link =a,\"b\""));
}

class Page : public ::testing::Test {
 protected:
  // The text of the page once Chromium has drawn it, without a network, and run `script` in it.
  std::string drawn(const std::string& page, const std::string& script = "") const {
    space.write("tried.html",
                space.read(page) + "<script>" + script +
                    "; document.querySelectorAll('script, style').forEach((part) => part.remove())</script>");
    const Outcome outcome = space.run(
        "HOME=$PWD unshare --map-root-user --net chromium --headless --no-sandbox --disable-gpu "
        "--window-size=1200,900 --dump-dom file://$PWD/tried.html");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.out, Not(HasSubstr("cannot be shown")));
    return outcome.out;
  }

  Workspace space;
};

TEST_F(Page, ShowsRunsOverEachOtherWithNamesAsText) {
  space.lines(R"(for cc in reno bbr; do
    meander sim --rate 1mbit --delay 10ms --queue 5p --duration 3s --cc $cc --set 'flow.name=</script><img src=x>' --report $cc.json
  done; meander report reno.json bbr.json -o both.html)");
  const std::string page = drawn("both.html",
                                 "timeCharts[0].updateOptions({dateWindow: [1, 2]}); document.title = "
                                 "timeCharts.map((chart) => chart.xAxisRange()).join(' ')");
  for (const char* part : {"Side by side", "<svg class=\"drawing\"", "dropped: ", "Congestion window",
                           "Round trip", "Queue, in packets", "Share of packets", "Drops by place and reason",
                           "bbr: &lt;/script&gt;&lt;img src=x&gt;", "<title>1,2 1,2 1,2 1,2 1,2 1,2</title>"})
    EXPECT_THAT(page, HasSubstr(part));
  EXPECT_THAT(page, Not(HasSubstr("<img")));
}

TEST_F(Page, SortsAndPagesItsFlows) {
  space.lines("meander sim --app ping --flows 50 --set flow.stagger=1ms --duration 1s --report run.html");
  const std::string page =
      drawn("run.html",
            "[...document.querySelectorAll('th')].find((head) => head.textContent === 'Start').click()");
  EXPECT_THAT(page, AllOf(HasSubstr("1 to 20 of 50"), HasSubstr("<tbody><tr><td class=\"\">flow-50<"),
                          Not(HasSubstr(">flow-30<"))));
}

TEST_F(Page, ShowsReactiveMesoAndSweepResults) {
  space.lines(
      "meander replay $SOURCE/captures/http-download.pcap --timing reactive --delay 50ms --report "
      "reactive.json;"
      "meander meso --set baseSources=1 --set MI=2 --report meso.json;"
      "meander sweep --vary path.delay=1ms,2ms --seeds 2 -o runs --report sweep.json -- sim --rate 1mbit "
      "--duration 1s >/dev/null;"
      "meander report reactive.json meso.json sweep.json -o all.html");
  EXPECT_THAT(drawn("all.html"), AllOf(HasSubstr("Recorded against new duration"), HasSubstr("Router tiers"),
                                       HasSubstr("Main effects")));
}

TEST_F(Page, RefusesWhatIsNoReport) {
  for (const auto& [text, cause] :
       {std::pair{"{\"version\": 1", "not JSON"}, {"[]", "no \"version\""}, {"{\"version\": 9}", "not 9"}}) {
    space.write("r.json", text);
    EXPECT_THAT(space.run("meander report r.json -o r.html").err, HasSubstr(cause));
  }
  EXPECT_FALSE(std::filesystem::exists(space / "r.html"));
}

}  // namespace
}  // namespace meander::testing
