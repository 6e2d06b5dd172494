#include "report/duration_histogram.h"
#include "support/expect.h"
#include "support/frames.h"
#include "support/lab.h"

namespace meander::testing {
namespace {

using ::testing::Ge;
using ::testing::Lt;
using namespace std::chrono_literals;

class Live : public Lab, public ::testing::WithParamInterface<const char*> {
 protected:
  std::string start(const std::string& flags) const {
    return std::string("start_live ") + GetParam() + " " + flags + "\n";
  }
};

INSTANTIATE_TEST_SUITE_P(Ports, Live, ::testing::Values("tun", "tap", "pcap"),
                         [](const auto& test) { return test.param; });

TEST_P(Live, CarriesPingAndTcpOverBothFamilies) {
  const std::string pings = output_of(start("--delay 3ms --capture c.pcapng") + R"(
    serve_files :: right
    left curl -sS http://10.9.0.2:8000/data | cmp - data
    left curl -gsS 'http://[fd09::2]:8000/data' | cmp - data
    left ping -c 5 -i 0.02 -s 4000 10.9.0.2
    right ping -c 5 -i 0.02 fd09::1
    stop_live TERM)");
  EXPECT_THAT(round_trips(pings), AllOf(SizeIs(10), Each(Ge(6.0))));
  expect_balanced("live.json");
  EXPECT_THAT(space.fields("c.pcapng", "frame.interface_name", "-Y 'icmp.type == 8 and icmp.seq == 1'"),
              ElementsAre("client", "server"));
  EXPECT_THAT(space.fields("c.pcapng", "frame.number",
                           "-o tcp.check_checksum:TRUE -Y 'frame.len > 1514 or tcp.checksum.status != 1'"),
              IsEmpty());
}

// They queue up while the emulator is stopped, so that it finds them all at once and joins them.
TEST_P(Live, ATrainOfDatagramsArrivesWholeAndInOrder) {
  space.write("train.py", R"(
import socket, sys
role, address = sys.argv[1:]
train = [bytes([number]) * (64 if number % 90 else 65) for number in range(200)]
end = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, socket.SOCK_DGRAM)
end.settimeout(20)
if role == "send":
    end.connect((address, 9000))
    for datagram in train: end.send(datagram)
else:
    end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
    end.bind((address, 9000))
    print([end.recv(9999) for _ in train] == train)
)");
  EXPECT_EQ(output_of(start("") + R"(
    for address in 10.9.0.2 fd09::2; do
      left ping -qc 1 $address >/dev/null
      right /usr/bin/python3 train.py receive $address &
      await listens 9000 right
      kill -STOP $live
      left /usr/bin/python3 train.py send $address
      kill -CONT $live
      wait $!
    done
    stop_live)"),
            "True\nTrue\n");
  expect_balanced("live.json");
}

TEST_P(Live, SaysWhenAPortIsDownOrGone) {
  const std::string device = std::string(GetParam()) == "pcap" ? "wire() { ip link $1 right-wire $2; }\n"
                                                               : "wire() { right ip link $1 right $2; }\n";
  EXPECT_EQ(output_of(start("") + device + R"(
    left ping -qc 1 10.9.0.2 >/dev/null
    wire set down
    fails left ping -qc 1 -W 0.2 10.9.0.2 >/dev/null
    await grep 'right.* is down' live.log
    wire set up
    await left ping -c 1 -W 1 10.9.0.2
    wire delete
    wait $live || echo $?)"),
            "1\n");
  EXPECT_THAT(space.read("live.log"), HasSubstr("has vanished"));
  EXPECT_GE(number("live.json", "/drops/port"), 1);
  expect_balanced("live.json");
}

TEST_F(Lab, BetweenInterfacesTagsCrossOnceAndChecksumsArriveComplete) {
  const Blob tagged = hex("ffffffffffff 020000000001 8100 a005 0800") + udp();
  const Blob twice_tagged = hex("ffffffffffff 020000000001 88a8 0007 8100 0005 0800") + udp();
  space.write("tags.pcap", PcapFile(1).add(0, tagged).add(1000, twice_tagged).bytes);
  output_of(R"(
    start_live pcap
    serve_files 10.9.0.2 right
    # With offload off, the kernel cuts and sums what Meander hands it, as a wire would see it.
    ethtool -K right-wire tx off >/dev/null
    ethtool -K left-wire tx off >/dev/null
    ip netns exec left tcpdump -Q in -B 65536 --immediate-mode -i left -w - >left.pcap 2>left.log &
    recorders=$!
    ip netns exec right tcpdump -Q in --immediate-mode -i right -w - >right.pcap 2>right.log &
    recorders+=" $!"
    await grep listening left.log
    await grep listening right.log
    left meander replay tags.pcap --to pcap:left
    left curl -sS http://10.9.0.2:8000/data | cmp - data
    kill $recorders
    wait $recorders
    stop_live)");
  EXPECT_THAT(space.fields("right.pcap", "ieee8021ad.id vlan.id vlan.priority", "-Y vlan"),
              ElementsAre("\t5\t5", "7\t5\t0"));
  EXPECT_THAT(space.fields("left.pcap", "frame.number", "-Y vlan"), IsEmpty());
  EXPECT_THAT(space.fields("left.pcap", "tcp.checksum.status", "-o tcp.check_checksum:TRUE -Y tcp"),
              AllOf(SizeIs(Ge(100)), Each("1")));
}

TEST_F(Lab, AnInterfaceWithoutACarrierDropsWithAReason) {
  output_of(R"(
    start_live pcap
    left ping -c 1 10.9.0.2
    right ip link set right down
    await grep 'no carrier' live.log
    fails left ping -c 1 -W 0.2 10.9.0.2
    stop_live)");
  EXPECT_GE(number("live.json", "/drops/port"), 1);
}

TEST_F(Lab, ReplayFromAQuietPipeStillAnswersAndEnds) {
  space.write("in.pcap", PcapFile().add(0, udp()).bytes);
  output_of(R"(
    mkfifo pipe
    { cat in.pcap; sleep 100; } >pipe &
    meander replay pipe --to tun:lab --delay 10ms --report r.json &
    delivered() { meander ctl | grep '1 delivered'; }
    await delivered
    kill $!
    wait $!)");
  EXPECT_EQ(number("r.json", "/packets/delivered"), 1);
}

TEST_F(Lab, AttachesToAnExistingDeviceAndLeavesItThere) {
  EXPECT_THAT(output_of("ip tuntap add left mode tap; start_live tap; left ping -c 1 10.9.0.2; stop_live; "
                        "left ip -br link"),
              AllOf(HasSubstr("1 received"), HasSubstr("left ")));
}

TEST_F(Lab, TcpNeverBeatsTheRate) {
  output_of(R"(
    start_live tun --rate 20Mbit/s --delay 1ms
    serve_files 10.9.0.2 right
    left curl -sS -o /dev/null -w '{"seconds": %{time_total}}' http://10.9.0.2:8000/data >curl.json)");
  EXPECT_GE(number("curl.json", "/seconds"), 3e6 * 8 * 1500 / 1448 / 20e6);
}

TEST_F(Lab, CtlChangesThePathAndKeepsWhatIsQueued) {
  const std::string output = output_of(R"(
    start_live tun --up-rate 100bit/s
    [[ $(stat -c %a /run/root/meander/*.sock) == 600 ]]
    left ping -c 5 -i 0.01 -W 60 10.9.0.2 &
    queued() { meander ctl report | grep -E '"in_flight":([5-9]|[0-9]{2})'; }
    await queued
    meander ctl --delay 2 2>refusal || echo "status $?"
    meander ctl set up.rate=unlimited down.flow_delay=50ms
    wait $!
    meander ctl --down-flow-delay none --state down
    fails left ping -c 1 -W 0.1 10.9.0.2 >/dev/null
    meander ctl
    meander ctl flows
    stop_live
    ls /run/root/meander)");
  EXPECT_THAT(round_trips(output), AllOf(SizeIs(5), Each(Ge(50.0))));
  EXPECT_THAT(output, AllOf(HasSubstr("status 2"), HasSubstr("link down"), HasSubstr("icmp     10.9.0.1"),
                            Not(HasSubstr(".sock"))));
  EXPECT_THAT(space.read("refusal"), HasSubstr("--delay: \"2\" needs a unit"));
  EXPECT_EQ(number("live.json", "/drops/queue"), -1);
}

TEST_F(Lab, AStalledCaptureReaderStopsNeitherTrafficNorTheEnd) {
  output_of(R"(
    mkfifo pipe
    sleep 100 <pipe &
    start_live tun --capture pipe --max-memory 8MB --rate 100Mbit/s --queue 100p
    serve_files 10.9.0.2 right
    left curl -sS http://10.9.0.2:8000/data | cmp - data
    stop_live)");
  EXPECT_GT(number("live.json", "/realtime/capture_drops"), 0);
}

TEST_F(Lab, AFullDiskStopsNoTrafficAndHidesNoOtherFailure) {
  EXPECT_EQ(output_of(R"(
    mkdir small; mount -t tmpfs -o size=64k small small
    start_live tun --capture small/c.pcapng
    left ping -qc 100 -i 0.002 -s 1400 10.9.0.2 >/dev/null
    await grep 'goes on without the capture' live.log
    left ping -qc 1 10.9.0.2 >/dev/null
    right ip link delete right
    wait $live || echo $?)"),
            "1\n");
  EXPECT_THAT(space.read("live.log"), AllOf(HasSubstr("No space left"), HasSubstr("has vanished")));
  expect_balanced("live.json");
}

TEST_F(Lab, ACaptureStreamsWhileTheRunGoesOn) {
  EXPECT_THAT(output_of(R"(
    mkfifo pipe
    tcpdump -lnr - icmp <pipe >seen 2>/dev/null &
    start_live tun --capture pipe
    left ping -c 1 10.9.0.2 >/dev/null
    await grep 'echo reply' seen
    pkill tcpdump
    left ping -c 3 -i 0.2 10.9.0.2
    stop_live)"),
              HasSubstr("3 received"));
}

TEST_F(Lab, MemoryAndTheKernelsDropsAreCountedApart) {
  space.write("flood.py", R"(import socket
sender = socket.socket(type=socket.SOCK_DGRAM)
for _ in range(6000):
    sender.sendto(bytes(1000), ('10.9.0.2', 9))
)");
  EXPECT_EQ(output_of(R"(
    start_live tun --delay 1h --max-memory 1MB --max-lateness 1h
    kill -STOP $live
    left /usr/bin/python3 flood.py
    kill -CONT $live
    read_all() { meander ctl report | grep -E '"in":4[0-9]{3}'; }
    await read_all
    sleep 0.5
    stop_live || echo $?)"),
            "3\n");
  // The device's queue holds 4096.
  EXPECT_NEAR(number("live.json", "/realtime/host_drops"), 6000 - 4096, 10);
  EXPECT_THAT(number("live.json", "/packets/in_flight"), AllOf(Ge(600), Lt(1000)));
  EXPECT_GT(number("live.json", "/drops/memory"), 3000);
  expect_balanced("live.json");
}

TEST_F(Lab, AnIdleEmulatorNeverWakes) {
  EXPECT_EQ(output_of(R"(
    sysctl -qw net.ipv6.conf.default.disable_ipv6=1
    meander live --client tun:left --server tun:right --delay 1ms --capture c.pcapng 2>live.log &
    await grep -q ^Ready live.log
    sleep 1
    switches() { cat /proc/$!/task/*/status | grep ctxt; cut -d' ' -f14,15 /proc/$!/stat; }
    before=$(switches)
    sleep 1
    [[ $(switches) == "$before" ]] && echo asleep)"),
            "asleep\n");
}

TEST_F(Lab, ReplayOntoAPortKeepsItsPaceOverLoops) {
  // Raw IP, so it needs an Ethernet header, and one packet that stands for three segments.
  space.write("in.pcap",
              PcapFile().add(0, udp()).add(100'000, udp()).add(200'000, tcp({}, "A", 0, 0, 4000)).bytes);
  output_of(R"(
    sysctl -qw net.ipv6.conf.default.disable_ipv6=1
    ip link add out up type veth peer far
    ip link set far up
    tcpdump -c 20 --immediate-mode -i far -w - >far.pcap 2>far.log &
    await grep listening far.log
    meander replay in.pcap --to pcap:out --speed 2 --loop 4 --delay 5ms --capture model.pcapng
    wait)");
  const auto planned =
      space.fields("model.pcapng", "frame.time_epoch", "-Y 'frame.interface_name == \"server\" and udp'");
  const auto seen = space.fields("far.pcap", "frame.time_epoch", "-Y udp");
  ASSERT_THAT(planned, SizeIs(8));
  ASSERT_THAT(seen, SizeIs(8));
  for (std::size_t index = 0; index < seen.size(); ++index) {
    const Duration expected = static_cast<int>(index / 2) * 150ms + static_cast<int>(index % 2) * 50ms;
    EXPECT_EQ(nanoseconds_of(planned[index]) - nanoseconds_of(planned[0]), expected.count());
    EXPECT_GE(nanoseconds_of(seen[index]) + 1000, nanoseconds_of(planned[index]));
  }
  EXPECT_THAT(
      space.fields("far.pcap", "tcp.len tcp.checksum.status", "-c 5 -o tcp.check_checksum:TRUE -Y tcp"),
      ElementsAre("1460\t1", "1460\t1", "1040\t1"));
}

TEST_F(Lab, AMissingDeviceOrPrivilegeIsNamedWithItsRemedy) {
  for (const auto& [command, status, named] :
       {std::tuple{"meander live --client pcap:absent --server tap:b", 1, "ip link"},
        {"meander live --client tun:a --server tap:b", 2, "ARP"},
        {"meander live --client eth0 --server tap:b", 2, "pcap:INTERFACE"},
        {"as_user meander live --client tun:a --server tun:b", 1, "root"},
        {"ip link add one type veth; as_user meander live --client pcap:one --server tun:b", 1,
         "CAP_NET_RAW"},
        {"meander ctl", 1, "no emulator"}}) {
    const Outcome outcome = run(command);
    EXPECT_EQ(outcome.status, status) << command;
    EXPECT_THAT(outcome.err, HasSubstr(named));
  }
}

TEST(Lateness, PercentilesAreAtMostThreePercentHigh) {
  DurationHistogram histogram;
  EXPECT_EQ(histogram.percentile(0.5), 0ns);
  for (int microseconds = 1; microseconds <= 1000; ++microseconds) histogram.add(microseconds * 1us);
  EXPECT_THAT(histogram.percentile(0.5), AllOf(Ge(500us), Lt(516us)));
  EXPECT_THAT(histogram.percentile(0.9), AllOf(Ge(900us), Lt(929us)));
  EXPECT_EQ(histogram.percentile(1), 1ms);
}

}  // namespace
}  // namespace meander::testing
