// Applications of known habits are recorded on one path, and replayed on another.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "meander/simulation.h"
#include "support/expect.h"
#include "support/frames.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

using namespace std::chrono_literals;
using Json = nlohmann::json;
using Habit = std::function<void(Simulation&, TcpSocket&)>;

std::string pattern(std::size_t size) {
  std::string bytes;
  for (std::size_t index = 0; index < size; ++index) bytes += static_cast<char>('a' + index * 7 % 23);
  return bytes;
}

// Each time `awaited` more bytes have come, thinks and then writes, `turns` times in all. Then it closes.
Habit takes_turns(bool speaks_first, std::size_t awaited, std::chrono::nanoseconds think, std::size_t size,
                  int turns) {
  return [=](Simulation& simulation, TcpSocket& socket) {
    if (speaks_first) socket.send(pattern(size));
    socket.on_readable = [=, &simulation, &socket,
                          left = std::make_shared<int>(turns - (speaks_first ? 1 : 0))] {
      if (socket.available() >= awaited) {
        socket.receive();
        (*left)-- > 0
            ? static_cast<void>(simulation.after(think, [=, &socket] { socket.send(pattern(size)); }))
            : socket.close();
      }
      if (socket.peer_has_finished()) socket.close();
    };
  };
}

// Writes at a period of its own, whatever comes.
Habit ticks(std::chrono::nanoseconds period, std::size_t size, int count) {
  return [=](Simulation& simulation, TcpSocket& socket) {
    for (int tick = 0; tick < count; ++tick)
      simulation.after(period * tick, [=, &socket] { socket.send(pattern(size)); });
    simulation.after(period * count, [&socket] { socket.shutdown(); });
  };
}

class Reactive : public ::testing::Test {
 protected:
  // Over two links of `link` each, captured at the node `sniffer` into in.pcapng.
  void record(const Keys& link, const std::string& sniffer, const Habit& client, const Habit& server) const {
    Blueprint blueprint;
    blueprint.add_node("client")
        .add_node("middle")
        .add_node("server")
        .add_link("client", "middle", link)
        .add_link("middle", "server", link);
    blueprint.set("tap.at", sniffer);
    if (sniffer == "middle") blueprint.set("tap.hook", "forward");
    Simulation simulation(blueprint, space / "in.pcapng");
    TcpSocket& listener = simulation.host("server").tcp_socket({{"tcp.nagle", "false"}});
    listener.bind(80);
    listener.listen();
    listener.on_accepted = [&](TcpSocket& socket) { server(simulation, socket); };
    TcpSocket& socket = simulation.host("client").tcp_socket({{"tcp.nagle", "false"}});
    socket.on_connected = [&] { client(simulation, socket); };
    socket.connect({"server", 80});
    simulation.run();
  }

  Json replay(const std::string& flags, const std::string& input = "in.pcapng") const {
    const Outcome outcome = space.run(
        fmt::format("meander replay {} -o out.pcapng --timing reactive --report - {}", input, flags));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return Json::parse(outcome.out);
  }
  double duration(const std::string& flags) const {
    return replay(flags).at("flows").at(0).at("reactive").at("duration_s");
  }

  // Each direction's bytes, as tshark follows them.
  std::vector<std::string> streams(const std::string& capture, int stream = 0) const {
    std::vector<std::string> both(2);
    for (const std::string& line :
         space.lines(fmt::format("tshark -n -q -r {} -z follow,tcp,raw,{} 2>/dev/null", capture, stream))) {
      if (line.find_first_not_of("\t0123456789abcdef") == std::string::npos)
        both[line.starts_with('\t') ? 1 : 0] += line.substr(line.starts_with('\t') ? 1 : 0);
    }
    return both;
  }

  // "MILLISECONDS FIELD" for each packet of the output.
  std::vector<std::string> timeline(const std::string& field) const {
    std::vector<std::string> lines;
    for (const std::string& line : space.fields("out.pcapng", "frame.time_relative " + field))
      lines.push_back(fmt::format("{} {}", nanoseconds_of(line.substr(0, line.find('\t'))) / 1'000'000,
                                  line.substr(line.find('\t') + 1)));
    return lines;
  }

  Workspace space;
};

// The handshake, five exchanges and the close are seven round trips. The server thinks five times, and the
// client four.
TEST_F(Reactive, ThinkingIsKeptAndTheRecordedNetworkIsNotWhereverTheSnifferStood) {
  const double thinking = 5 * 0.03 + 4 * 0.07;
  for (const char* sniffer : {"client", "middle", "server"}) {
    record({{"delay", "20ms"}}, sniffer, takes_turns(true, 5000, 70ms, 300, 5),
           takes_turns(false, 300, 30ms, 5000, 5));
    EXPECT_NEAR(duration("--delay 150ms"), 7 * 0.3 + thinking, 1e-6) << sniffer;
    EXPECT_NEAR(duration("--delay 1ms"), 7 * 0.002 + thinking, 1e-6) << sniffer;
  }
}

TEST_F(Reactive, RecordedLossAndQueueingAreNotThinking) {
  for (const char* sniffer : {"client", "middle", "server"}) {
    record({{"delay", "20ms"}, {"rate", "2Mbit/s"}, {"loss", "3%"}}, sniffer,
           takes_turns(true, 40'000, 100ms, 300, 8), takes_turns(false, 300, 100ms, 40'000, 8));
    EXPECT_NEAR(duration(""), 15 * 0.1, 0.15) << sniffer;
  }
}

TEST_F(Reactive, StreamsThatRunSideBySideKeepTheirOwnPace) {
  for (const char* delay : {"50us", "30ms"}) {
    record({{"delay", delay}}, "client", ticks(20ms, 200, 100), ticks(33ms, 500, 60));
    EXPECT_NEAR(duration("--delay 100ms"), 2 + 2 * 0.2, 0.5) << delay;
  }
  // 300 KB each way at once take 2.5 s of the line, and the acknowledgements a little more.
  record({{"delay", "1ms"}, {"rate", "100Mbit/s"}}, "client", ticks(0ms, 300'000, 1), ticks(0ms, 300'000, 1));
  EXPECT_NEAR(duration("--delay 10ms --rate 1Mbit/s --queue 10p"), 2.9, 0.5);
}

TEST_F(Reactive, AnApplicationsOwnPaceIsKept) {
  for (const std::size_t size : {1448U, 8192U}) {
    record({{"delay", "1ms"}, {"rate", "100Mbit/s"}}, "client", ticks(0ms, 100, 1), ticks(10ms, size, 200));
    EXPECT_NEAR(duration("--delay 20ms --rate 100Mbit/s"), 2 + 2 * 0.04, 0.1) << size;
  }
}

// Three round trips remain: the handshake, the last exchange and the close. The client's own clock has four
// gaps, each of a recorded round trip and both ends' thinking.
TEST_F(Reactive, AClientCanBeSaidNeverToWait) {
  record({{"delay", "50us"}}, "client", takes_turns(true, 500, 70ms, 300, 5),
         takes_turns(false, 300, 30ms, 500, 5));
  EXPECT_NEAR(duration("--delay 500ms"), 7 + 5 * 0.03 + 4 * 0.07, 1e-3);
  EXPECT_NEAR(duration("--delay 500ms --set reactive.client_waits=false"), 3 + 4 * 0.1 + 0.03, 0.01);
}

TEST_F(Reactive, ItsCaptureRepeatsTheRun) {
  const std::string input = "$SOURCE/captures/http-download.pcap";
  const Json first = replay("--delay 30ms --loss 10% --seed 3", input);
  EXPECT_EQ(Json::parse(space.run("meander replay -s out.pcapng --report - " + input).out), first);
}

TEST_F(Reactive, TheStreamsAndTheirHeadersSurviveLoss) {
  const std::string input = "$SOURCE/captures/http-download.pcap";
  const Json report = replay("--delay 30ms --loss 20% --cc reno --seed 3", input);
  EXPECT_GT(report.at("drops").at("loss"), 0);
  EXPECT_EQ(streams("out.pcapng"), streams(input));
  const auto handshake = [&](const std::string& capture) {
    return space
        .fields(
            capture,
            "eth.src ip.ttl tcp.seq_raw tcp.options.mss_val tcp.options.wscale.shift tcp.options.sack_perm",
            "-Y tcp.flags==0x12")
        .at(0);
  };
  EXPECT_EQ(handshake("out.pcapng"), handshake(input));
  EXPECT_THAT(space.fields("out.pcapng", "tcp.checksum.status", "-Y tcp -o tcp.check_checksum:TRUE"),
              Each("1"));
  replay("--delay 30ms", input);
  EXPECT_THAT(space.fields("out.pcapng", "tcp.analysis.initial_rtt", "-Y tcp.len"), Contains("0.060000000"));
}

TEST_F(Reactive, MissingPayloadKeepsItsLengthAndAStreamMayStartAndEndUnseen) {
  record({{"delay", "5ms"}}, "client", takes_turns(true, 5000, 70ms, 300, 5),
         takes_turns(false, 300, 30ms, 5000, 5));
  space.lines(
      "editcap -s 62 in.pcapng cut.pcapng; tshark -r in.pcapng -Y 'tcp.flags.syn==0 && tcp.flags.fin==0 && "
      "tcp.ack<25002' -w middle.pcapng 2>/dev/null");
  // Each of five requests and twenty segments of responses keeps 10 bytes.
  EXPECT_EQ(replay("--delay 10ms", "cut.pcapng").at("reactive").at("missing_bytes"), 5 * 5300 - 25 * 10);
  EXPECT_THAT(space.fields("out.pcapng", "frame.cap_len frame.len", "-Y tcp.len==1448"),
              AllOf(SizeIs(15), Each("62\t1500")));
  replay("--delay 10ms --loss 10%", "middle.pcapng");
  EXPECT_EQ(streams("out.pcapng"), streams("in.pcapng"));
  EXPECT_THAT(space.fields("out.pcapng", "frame.number", "-Y 'tcp.flags&7'"), IsEmpty());
}

TEST_F(Reactive, RefusalsResetsAndReusedPortsHappenAsRecorded) {
  const Ends up;
  const Ends down = up.reversed();
  space.write("in.pcap", PcapFile()
                             .add(0, tcp(up, "S", 100, 0, 40))
                             .add(100, tcp(down, "RA", 0, 101, 40))
                             .add(1000, tcp(up, "S", 500, 0, 40))
                             .add(1100, tcp(down, "SA", 900, 501, 40))
                             .add(1100, tcp(up, "PA", 501, 901, 50))
                             .add(31'200, tcp(down, "R", 901, 0, 40))
                             .add(40'000, tcp(from_port(7), "S", 1, 0, 40))
                             .bytes);
  const Json report = replay("--delay 100ms", "in.pcap");
  EXPECT_THAT(timeline("tcp.flags"),
              ElementsAre("0 0x0002", "40 0x0002", "200 0x0014", "200 0x0002", "400 0x0012", "400 0x0010",
                          "400 0x0018", "600 0x0010", "630 0x0014"));
  EXPECT_EQ(report.at("reactive").at("reasons").at(0).at("reason"), "TCP that was never answered");
}

Blob dns(const Ends& ends, const Blob& message) {
  Blob packet = udp(ends, 28 + message.size());
  std::ranges::copy(message, packet.begin() + 28);
  return packet;
}

TEST_F(Reactive, AnAnswerWaitsForItsRequestAndAConnectionForItsAddress) {
  const Ends resolver{"10.0.0.1", 5000, "10.0.0.53", 53};
  const Blob question = hex("01 61 00 0001 0001");
  space.write("in.pcap",
              PcapFile()
                  .add(0, dns(resolver, hex("1234 0100 0001 0000 0000 0000") + question))
                  .add(2000, dns(resolver.reversed(), hex("1234 8180 0001 0001 0000 0000") + question +
                                                          hex("c00c 0001 0001 00000e10 0004 0a000002")))
                  .add(7000, tcp({}, "S", 100, 0, 40))
                  .add(7000, tcp(Ends{}.reversed(), "RA", 0, 101, 40))
                  .bytes);
  // The resolver is on the sniffer's own link, so its 2 ms are thinking.
  replay("--delay 100ms", "in.pcap");
  EXPECT_THAT(timeline("ip.src"), ElementsAre("0 10.0.0.1", "202 10.0.0.53", "207 10.0.0.1", "407 10.0.0.2"));
  EXPECT_EQ(replay("--delay 100ms --up-drop 1", "in.pcap").at("reactive").at("absent_answers"), 1);
  EXPECT_THAT(timeline("ip.src"), ElementsAre("0 10.0.0.1", "7 10.0.0.1", "207 10.0.0.2"));
}

TEST_F(Reactive, PingsAreAnsweredOnTheNewPathAndVoiceKeepsItsPace) {
  space.lines("meander sim --app ping --delay 7ms --duration 3500ms --tap client --capture in.pcapng");
  replay("--delay 600ms --up-drop 2");
  EXPECT_THAT(timeline("icmp.type"),
              ElementsAre("0 8", "1000 8", "1200 0", "2000 8", "3000 8", "3200 0", "4200 0"));

  PcapFile call;
  for (std::uint8_t index = 0; index < 4; ++index) {
    const Blob rtp = hex("8000 00") + Blob{index} + hex("00000000 01020304");
    const std::int64_t sent = std::int64_t{index} * 20'000;
    call.add(sent, dns({}, rtp)).add(sent + 1000, dns(Ends{}.reversed(), rtp));
  }
  space.write("call.pcap", call.bytes);
  replay("--delay 100ms --up-drop 2", "call.pcap");
  EXPECT_THAT(timeline("udp.dstport"),
              ElementsAre("0 80", "20 80", "40 80", "60 80", "101 1000", "121 1000", "141 1000", "161 1000"));
}

TEST_F(Reactive, RefusesSettingsThatCouldHaveNoEffect) {
  const auto complaint = [&](const std::string& flags) {
    return space.run("meander replay $SOURCE/captures/http-download.pcap -o o.pcapng " + flags).err;
  };
  EXPECT_THAT(complaint("--cc reno"), HasSubstr("--cc needs --timing reactive"));
  EXPECT_THAT(complaint("--timing reactive --set reactive.tcp.sack=false"), HasSubstr("the capture decides"));
}

TEST_F(Reactive, EveryCompleteOutsideConversationKeepsItsBytes) {
  if (test_data().empty()) GTEST_SKIP() << "MEANDER_TEST_DATA is not set";
  for (const char* name :
       {"tcp_http_download.pcap", "tcp_http_long_rtt_sack.pcap.gz", "tcp_http_tso.pcap.gz",
        "tcp_ssh_sack.pcap", "tcp_http_small_offload_csum.pcap", "tcp_midstream_http2.pcap",
        "rawip_ipv6_http.pcap", "pcap_be_nano_http.pcap", "null_ipv6_http_large_frames.pcap",
        "ng_gzip_http_head.pcapng.gz", "sll_mptcp_offload.pcap"}) {
    const std::string input = std::string("$DATA/captures/") + name;
    const std::vector<std::string> recorded = streams(input);
    EXPECT_THAT(recorded, Contains(Not(IsEmpty())));
    for (const char* loss : {"0%", "5%"}) {
      replay(std::string("--delay 50ms --loss ") + loss, input);
      EXPECT_EQ(streams("out.pcapng"), recorded) << name << " at " << loss;
    }
  }
}

class Fit : public Reactive {
 protected:
  // What a flow draws from the scenario that is fitted to a simulated run.
  Json fitted(const std::string& run) const {
    space.lines("meander sim --capture in.pcapng " + run + " && meander fit in.pcapng -o fitted.toml");
    return Json::parse(
               space.run("meander replay $SOURCE/captures/http-download.pcap -s fitted.toml --report -").out)
        .at("flows")
        .back()
        .at("delaybox");
  }
};

TEST_F(Fit, RecoversDelayLossAndRateFromEitherEnd) {
  for (const char* sniffer : {"--tap client", "--tap server", ""}) {
    const Json drawn = fitted(std::string("--delay 15ms --loss 2% --rate 8Mbit/s --duration 25s ") + sniffer);
    EXPECT_NEAR(drawn.at("delay_s"), 0.015, 0.015 * 0.05) << sniffer;
    EXPECT_NEAR(drawn.at("loss"), 0.02, 0.02 * 0.25) << sniffer;
    EXPECT_NEAR(drawn.at("rate_bps"), 8e6, 8e6 * 0.25) << sniffer;
  }
}

TEST_F(Fit, AFullQueueIsNoLoss) {
  EXPECT_LT(
      fitted("--delay 15ms --rate 3Mbit/s --queue 10p --cc reno --duration 15s --tap client").at("loss"),
      0.001);
}

TEST_F(Fit, SaysWhatItCannotTell) {
  const Outcome small = space.run(
      "meander sim --app transfer --size 3KB --delay 9ms --capture in.pcapng 2>/dev/null; meander fit "
      "in.pcapng");
  EXPECT_THAT(small.out,
              AllOf(HasSubstr("delay = \"9.0000ms\""), Not(HasSubstr("rate =")), Not(HasSubstr("loss ="))));
  EXPECT_THAT(small.err, AllOf(HasSubstr("cannot tell the loss"), HasSubstr("cannot tell the rate")));
  space.write("udp.pcap", PcapFile().add(0, udp()).bytes);
  EXPECT_THAT(space.run("meander fit udp.pcap").err, HasSubstr("cannot tell anything"));
}

}  // namespace
}  // namespace meander::testing
