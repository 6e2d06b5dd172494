#include "emu/exec/resolver.h"
#include "support/expect.h"
#include "support/lab.h"

namespace meander::testing {
namespace {

using ::testing::Ge;

// Each runs as root, over TUN, and as an ordinary user, over veth.
class Exec : public Lab, public ::testing::WithParamInterface<const char*> {
 protected:
  std::string script(const std::string& text) const { return std::string("as=") + GetParam() + "\n" + text; }
};

INSTANTIATE_TEST_SUITE_P(Users, Exec, ::testing::Values("as_root", "as_user"),
                         [](const auto& test) { return test.param; });

TEST_P(Exec, OnlyTheCommandsPacketsCrossAndNoneIsEarly) {
  const std::string pings = output_of(script(R"(
    $as meander exec --delay 4ms --up-drop 2 --report r.json -- sh -c '
      ping -c 10 -i 0.02 -W 1 $MEANDER_SERVER; ping -c 10 -i 0.02 $MEANDER_SERVER6')"));
  EXPECT_THAT(round_trips(pings), AllOf(SizeIs(19), Each(Ge(8.0))));
  EXPECT_EQ(number("r.json", "/packets/in"), 39);
  EXPECT_EQ(number("r.json", "/realtime/host_drops"), 0);
  EXPECT_GT(number("r.json", "/realtime/lateness_max_s"), 0);
}

TEST_P(Exec, ReachesTheHostsLocalhostAndOtherAddressesThroughLoss) {
  EXPECT_EQ(output_of(script(R"(
    ip address add 192.0.2.7/32 dev lo
    ip address add 2001:db8::7/128 dev lo
    for address in 127.0.0.1 192.0.2.7 2001:db8::7; do serve_files $address; await curl -gsI "http://$([[ $address == *:* ]] && echo "[$address]" || echo $address):8000"; done
    $as meander exec --delay 1ms --loss 1% --reorder 1% --duplicate 1% --corrupt 0.5% -- sh -c '
      for host in $MEANDER_SERVER "[$MEANDER_SERVER6]" 192.0.2.7 "[2001:db8::7]"; do
        curl -gsS "http://$host:8000/data" | cmp - data && echo same
      done
      curl -s $MEANDER_SERVER:9; echo $?')")),
            "same\nsame\nsame\nsame\n7\n");
}

TEST_P(Exec, ResolvesNamesThroughAResolverOnLoopback) {
  // Answers every question with 192.0.2.99.
  space.write("dns.py", R"(import socket, sys
server = socket.socket(socket.AF_INET6 if ':' in sys.argv[1] else socket.AF_INET, socket.SOCK_DGRAM)
server.bind((sys.argv[1], 53))
while True:
    query, client = server.recvfrom(512)
    server.sendto(query[:2] + bytes.fromhex('81800001000100000000') + query[12:]
                  + bytes.fromhex('c00c000100010000003c0004c0000263'), client)
)");
  EXPECT_EQ(output_of(script(R"(
    touch resolv.conf
    mount --bind resolv.conf /etc/resolv.conf
    for address in 127.0.0.53 127.0.0.1 ::1; do
      echo "nameserver $address" >resolv.conf
      /usr/bin/python3 dns.py $address &
      await listens 53
      $as meander exec --report r.json -- getent ahostsv4 lab.example | sed -n '1s/ .*//p'
      grep -q ':53"' r.json
      kill $!
      await fails listens 53
    done)")),
            "192.0.2.99\n192.0.2.99\n192.0.2.99\n");
}

TEST_P(Exec, AClosedUdpPortOfTheHostIsRefused) {
  space.write("probe.py", R"(import os, socket
probe = socket.socket(type=socket.SOCK_DGRAM)
probe.settimeout(20)
probe.connect((os.environ['MEANDER_SERVER'], 9))
probe.send(b'hello')
probe.recv(10)
)");
  EXPECT_THAT(run(script("$as meander exec -- /usr/bin/python3 probe.py")).err,
              HasSubstr("ConnectionRefusedError"));
}

TEST_P(Exec, WhatACommandSentBeforeItEndedStillArrives) {
  space.write("sink.py", R"(import socket, sys, time
connection = socket.create_server(('127.0.0.1', 9000)).accept()[0]
time.sleep(int(sys.argv[1]))
print(len(connection.makefile('rb').read()))
)");
  EXPECT_EQ(output_of(script(R"(
    /usr/bin/python3 sink.py 0 &
    await listens 9000
    $as meander exec --rate 2Mbit/s --delay 20ms -- bash -c 'head -c 100000 /dev/zero >/dev/tcp/$MEANDER_SERVER/9000'
    wait
    /usr/bin/python3 sink.py 3 &
    await listens 9000
    $as meander exec --delay 1ms -- bash -c 'head -c 6000000 /dev/zero >/dev/tcp/$MEANDER_SERVER/9000'
    wait)")),
            "100000\n6000000\n");
}

TEST_P(Exec, LossAppliesToEachSegmentOfAnOffloadedFlow) {
  output_of(script(R"(
    $as meander exec --delay 1ms --up-loss 1% --report r.json --capture c.pcapng --server 'iperf3 -s' -- \
      sh -c 'iperf3 -J -n 30M -c $MEANDER_SERVER' >iperf.json)"));
  const double sent = number("r.json", "/flows/1/up/packets_in");
  EXPECT_GT(sent, number("iperf.json", "/end/sum_received/bytes") / 1448);
  EXPECT_NEAR(number("r.json", "/flows/1/up/packets_dropped") / sent, 0.01, 0.004);
  expect_balanced("r.json");
  EXPECT_THAT(space.fields("c.pcapng", "frame.number",
                           "-c 4000 -o tcp.check_checksum:TRUE -o ip.check_checksum:TRUE "
                           "-Y 'ip.len > 1500 or tcp.checksum.status != 1 or ip.checksum.status != 1'"),
              IsEmpty());
}

TEST_P(Exec, PassesOnStreamsStatusSignalsAndIdentity) {
  EXPECT_EQ(run(script(R"(
    echo piped | $as meander exec -- sh -c 'cat; exit 42'; echo $?
    $as meander exec -- sh -c 'kill -USR1 $$'; echo $?
    $as meander exec -- no-such-command; echo $?
    echo 'echo in a shell' | SHELL=/bin/sh $as meander exec
    $as meander exec -- sh -c 'yes | head -1; id -u >owner'
    [[ $(stat -c %u owner) == $($as id -u) && $(<owner) == $($as id -u) ]] && echo own
    $as meander exec --report r.json -- sh -c 'trap "exit 5" TERM; touch started; sleep 100 & wait' &
    await test -e started
    pkill -x meander
    wait $!; echo $?
    $as meander exec --server 'exit 9' -- true; echo $?
    $as meander exec --max-lateness 1ns -- sh -c 'ping -qc1 $MEANDER_SERVER >/dev/null'; echo $?)"))
                .out,
            "piped\n42\n138\n127\nin a shell\ny\nown\n5\n1\n3\n");
  EXPECT_EQ(number("r.json", "/version"), 1);
}

TEST_P(Exec, LeavesNothingBehindEvenAfterSigkill) {
  EXPECT_EQ(output_of(script(R"(
    state() { ip -br link; ip route show table all; ip netns; ls -A /run/root/* 2>/dev/null | grep -v sock || true; }
    before=$(state)
    $as meander exec -- sh -c 'setsid sleep 101 & exit 0'
    pgrep -c sleep || true
    $as meander exec --server 'setsid sleep 102 & sleep 103' --server-wait 0 -- sh -c 'setsid sleep 104 & sleep 105' &
    for seconds in 102 103 104 105; do await pgrep -fx "sleep $seconds"; done
    pkill -KILL -x meander
    await fails pgrep -r R,S,D 'meander|^sh$'
    pgrep -cf '^sleep 10' || true
    [[ $(state) == "$before" ]] && echo same)")),
            "0\n0\nsame\n");
}

TEST_F(Lab, ExecGivesAShellTheTerminalWithJobControl) {
  space.write("drive.py", R"(import os, pty, select, sys
child, terminal = pty.fork()
if child == 0:
    os.execvpe('bash', ['bash', '--norc', '-i'], {**os.environ, 'PS1': 'outer$ ', 'SHELL': '/bin/sh', 'TERM': 'dumb'})
def step(typed, awaited):
    os.write(terminal, typed)
    seen = b''
    while awaited not in seen:
        assert select.select([terminal], [], [], 20)[0], (typed, seen)
        seen += os.read(terminal, 4096)
    assert b'annot' not in seen and b"can't" not in seen, seen
step(b'', b'outer$ ')
step(b'PS1="in"ner: meander exec\n', b'inner:')
step(b'sh -c "echo wai"ting"; exec sleep 100"\n', b'waiting')
step(b'\x03', b'inner:')
step(b'exit 6\n', b'outer$ ')
step(b'echo status $?\n', b'status 6')
step(b'meander exec -- sh -c "echo rea"dy"; read line; echo got \\$line"\n', b'ready')
step(b'\x1a', b'Stopped')
step(b'fg\n', b'read line')
step(b'it\n', b'got it')
step(b'for i in 1 2; do meander exec -- sh -c "echo ro"und"; exec sleep 100"; done\n', b'round')
step(b'\x03', b'outer$ ')
print('done')
)");
  EXPECT_EQ(output_of("/usr/bin/python3 drive.py"), "done\n");
}

TEST_F(Lab, ExecNamesAMissingRightWithItsRemedy) {
  const Outcome outcome = run(R"(
    unshare --user --map-root-user sh -c 'echo 0 >/proc/sys/user/max_user_namespaces
      setpriv --bounding-set -all meander exec -- true')");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("user.max_user_namespaces"));
}

TEST(Resolver, LeavesOtherServersAndOptionsAlone) {
  const Address v4 = *Address::parse("100.64.0.1");
  const Address v6 = *Address::parse("fd00::1");
  EXPECT_EQ(plan_resolver("nameserver 192.0.2.1\nnameserver 127.0.0.53\n", v4, v6).file, std::nullopt);
  EXPECT_EQ(plan_resolver("search lab\nnameserver ::1\n", v4, v6).file, "search lab\nnameserver fd00::1\n");
  EXPECT_EQ(plan_resolver("", v4, v6).file, "nameserver 100.64.0.1\n");
}

}  // namespace
}  // namespace meander::testing
