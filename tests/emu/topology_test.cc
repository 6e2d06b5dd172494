#include "support/expect.h"
#include "support/lab.h"

namespace meander::testing {
namespace {

class LiveTopology : public Lab, public ::testing::WithParamInterface<const char*> {};

INSTANTIATE_TEST_SUITE_P(Users, LiveTopology, ::testing::Values("as_root", "as_user"),
                         [](const auto& test) { return test.param; });

TEST_P(LiveTopology, RealTracerouteAndPathMtuDiscoveryWork) {
  space.write("client.sh", R"(
    for family in -4 -6; do
      traceroute $family -q 1 -N 1 web | awk 'NR > 1 { printf "%s ", $2 } END { print "" }'
      ping $family -c 1 -M do -s 1400 web | grep -o 'mtu.*[0-9]'
      curl $family -sS http://web:8000/data | cmp - data && echo same
    done
    traceroute -q 1 -N 1 isp | grep -c ms
    ping -c 1 -s 4000 home >/dev/null && echo answered
    ping -c 1 192.0.2.1 | grep -o 'From.*able'
    cat /proc/sys/net/ipv4/tcp_sack
    exit 7)");
  const Outcome outcome =
      run(std::string("head -c 300000 /dev/urandom >data; cp $SOURCE/docs/examples/traceroute.toml .\n") +
          GetParam() + R"( \
    meander live -s traceroute.toml --capture c.pcapng --report r.json --set 'node.laptop.command=sh client.sh' --set link.2.rate=100mbit \
      --set 'node.web.server=/usr/bin/python3 -m http.server --bind :: 8000')");
  EXPECT_EQ(outcome.out,
            "home isp web \nmtu = 1280\nsame\nhome isp web \nmtu=1280\nsame\n2\nanswered\n"
            "From 10.0.0.2 icmp_seq=1 Destination Net Unreachable\n0\n")
      << outcome.err;
  EXPECT_EQ(outcome.status, 7);
  EXPECT_THAT(space.read("r.json"), Not(HasSubstr(":53\"")));
  expect_balanced("r.json");
  EXPECT_THAT(space.fields("c.pcapng", "frame.number",
                           "-o ip.check_checksum:TRUE -Y 'ip.checksum.status == 0 or icmp.checksum.status == "
                           "0 or icmpv6.checksum.status == 0'"),
              IsEmpty());
}

TEST_F(Lab, NodesCanBePortsOfAnyMix) {
  space.write("s.toml", R"(version = 1
    link = [{between = ['a', 'r'], delay = '1ms'}, {between = ['r', 'b'], name = 'wan'}]
    node.a = {port = 'tun:left', address = ['10.9.0.1', 'fd09::1']}
    node.b = {port = 'tap:right', address = ['10.9.0.2', 'fd09::2']}
    node.r = {})");
  const std::string output = output_of(R"(
    sysctl -qw net.ipv6.conf.default.disable_ipv6=1
    meander live -s s.toml 2>live.log &
    await grep ^Ready live.log
    make_host left
    make_host right
    serve_files :: right
    left curl -sS http://10.9.0.2:8000/data | cmp - data
    left curl -gsS 'http://[fd09::2]:8000/data' | cmp - data
    meander ctl --link wan --delay 10ms
    right ping -c 2 -i 0.1 10.9.0.1)");
  EXPECT_THAT(output, HasSubstr("ttl=63"));
  EXPECT_THAT(round_trips(output), AllOf(SizeIs(2), Each(::testing::Ge(22.0))));
}

TEST_F(Lab, ExecTakesATopologyAnMtuAndCrossTraffic) {
  space.write("s.toml", R"(version = 1
    link = [{between = ['client', 'r']}, {between = ['r', 'server'], rate = '10mbit', qdisc = 'fq_codel'}]
    flow = {app = 'cbr', rate = '1mbit'}
    node = {client = {}, r = {}, server = {}})");
  EXPECT_EQ(output_of(R"(
    serve_files 127.0.0.1
    meander exec -s s.toml --report r.json -- sh -c 'traceroute -n -q 1 -N 1 $MEANDER_SERVER' | awk 'NR > 1 { print $2 }'
    meander exec --mtu 1280 -- sh -c 'curl -sS $MEANDER_SERVER:8000/data | cmp - data; ping -c 1 -M do -s 1400 $MEANDER_SERVER | grep -o "mtu = 1280"')"),
            "10.0.0.2\n100.64.0.1\nmtu = 1280\n");
  EXPECT_GT(number("r.json", "/flows/0/goodput_bps"), 0);
}

}  // namespace
}  // namespace meander::testing
