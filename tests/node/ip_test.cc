// Crafted packets go into a router, and tshark reads what comes out.
#include <fmt/core.h>

#include "node/network.h"
#include "scenario/scenario.h"
#include "scenario/toml_file.h"
#include "support/expect.h"
#include "support/frames.h"
#include "support/property.h"
#include "support/workspace.h"
#include "wire/checksum.h"
#include "wire/fragmentation.h"

namespace meander::testing {
namespace {

using namespace std::chrono_literals;

// outside (.1) - router (.2) - host (.3), where the outside is real and the other two are simulated.
class Ip : public ::testing::Test, private PacketSink {
 public:
  explicit Ip(const std::string& host_keys = "")
      : scenario(read_scenario(parse_toml(
            "link = [{between = ['outside', 'router']}, {between = ['router', 'host'], up.mtu = 1280}]\n"
            "[node.outside]\n[node.router]\n[node.host]\ngroups = ['239.1.1.1']\n" +
                host_keys,
            "test.toml"))),
        network(world, scenario.topology, this) {
    network.node(0).set_role(Node::Role::real);
  }
  void TestBody() override {}

  Packet parsed(const Blob& ip) {
    Packet packet = world.pool.copy_of(ip);
    packet->parse(LinkType::raw_ip, static_cast<std::uint32_t>(ip.size()));
    return packet;
  }

  void send(const Blob& ip) {
    Packet packet = parsed(ip);
    const FlowKey key = FlowKey::of(*packet);
    world.admit(*packet, key, FlowHash(key));
    network.enter_at(0, std::move(packet));
  }

  std::vector<Blob> fragments_of(const Blob& ip, std::size_t mtu) {
    std::vector<Blob> pieces;
    for (const Packet& piece : fragment(world.pool, *parsed(ip), mtu, 7))
      pieces.emplace_back(piece->bytes().begin(), piece->bytes().end());
    return pieces;
  }

  // Of the outer headers. Every answer's checksum must be right.
  std::vector<std::string> answers(const std::string& names) {
    world.scheduler.run_until_idle();
    space.write("out.pcap", out.bytes);
    std::vector<std::string> lines;
    for (const std::string& line :
         space.fields("out.pcap", "icmp.checksum.status icmpv6.checksum.status " + names,
                      "-E occurrence=f -E separator=/s")) {
      EXPECT_TRUE(line.starts_with("1  ") || line.starts_with(" 1 ")) << line;
      lines.push_back(line.substr(3));
    }
    return lines;
  }

  std::uint64_t drops(DropReason reason) const { return world.ledger.totals().dropped_for(reason); }

  Scenario scenario;
  World world{1};
  Network network;
  PcapFile out;
  int answer_count = 0;
  Workspace space;

 private:
  void receive(Packet packet) override {
    world.ledger.deliver(*packet, world.now());
    Blob frame(packet->captured_length());
    copy_frame(*packet, frame);
    out.add((world.now() - start_of_run) / 1us, frame);
    ++answer_count;
  }
};

Ends to_v4(const std::string& destination = "10.0.0.3") { return {"10.0.0.1", 1000, destination, 7}; }
Ends to_v6(const std::string& destination = "fd00::3") { return {"fd00::1", 1000, destination, 7}; }

Blob with(Blob ip, std::size_t offset, std::uint8_t value) {
  ip[offset] = value;
  if (ip[0] >> 4 == 4) fill_ipv4_checksum(ip);
  return ip;
}

Blob icmp_to(const std::string& destination, Blob message) {
  store(message, 2, Checksum{}.add(message).field());
  Blob ip = udp(to_v4(destination), 20 + message.size());
  std::ranges::copy(message, ip.begin() + 20);
  return with(ip, 9, 1);
}

TEST_F(Ip, ReportsEachIpv4ErrorFromWhereItArose) {
  send(with(udp(to_v4()), 8, 1));
  send(udp(to_v4("192.0.2.9")));
  send(with(udp(to_v4(), 1400), 6, 0x40));
  send(udp(to_v4()));
  send(with(udp(to_v4()), 9, 253));
  send(with(with(udp(to_v4()), 0, 0x46), 21, 9));
  EXPECT_THAT(answers("ip.src ip.len icmp.type icmp.code icmp.mtu icmp.pointer"),
              ElementsAre("10.0.0.2 128 11 0  ", "10.0.0.2 128 3 0  ", "10.0.0.2 576 3 4 1280 ",
                          "10.0.0.3 128 3 3  ", "10.0.0.3 128 3 2  ", "10.0.0.2 128 12 0  20"));
}

TEST_F(Ip, ReportsEachIpv6ErrorFromWhereItArose) {
  send(with(udp(to_v6()), 7, 1));
  send(udp(to_v6("2001:db8::9")));
  send(udp(to_v6(), 1400));
  send(udp(to_v6()));
  send(with(udp(to_v6()), 6, 253));
  Blob unknown_option = with(udp(to_v6()), 6, 0);
  std::ranges::copy(hex("3b00 8f04 00000000"), unknown_option.begin() + 40);
  send(unknown_option);
  EXPECT_THAT(answers("ipv6.src ipv6.plen icmpv6.type icmpv6.code icmpv6.mtu icmpv6.pointer"),
              ElementsAre("fd00::2 108 3 0  ", "fd00::2 108 1 0  ", "fd00::2 1240 2 0 1280 ",
                          "fd00::3 108 1 4  ", "fd00::3 108 4 1  6", "fd00::2 108 4 2  42"));
}

TEST_F(Ip, KeepsSilentWhereTheRfcsSaySo) {
  send(with(icmp_to("10.0.0.3", hex("0303 0000 00000000") + udp()), 8, 1));  // About an error.
  send(with(with(udp(to_v4()), 7, 10), 8, 1));                               // About a later fragment.
  send(with(udp(to_v4("239.1.1.1")), 8, 1));                                 // To a group.
  send(udp(to_v4("239.1.1.1")));
  send(udp(to_v4("255.255.255.255")));
  send(with(udp({"127.0.0.1", 1, "10.0.0.3", 1}), 8, 1));
  Blob damaged = udp(to_v4());
  damaged[10] ^= 1;
  send(damaged);
  send(with(udp(to_v4()), 50, 0xff));
  EXPECT_EQ(answer_count, 0);
  EXPECT_EQ(drops(DropReason::ttl), 4U);
  EXPECT_EQ(drops(DropReason::bad_header), 1U);
  EXPECT_EQ(drops(DropReason::bad_checksum), 1U);
}

TEST_F(Ip, LimitsTheRateOfErrors) {
  for (int count = 0; count < 100; ++count) send(udp(to_v4()));
  world.scheduler.run_until(Time{10ms});
  for (int count = 0; count < 100; ++count) send(udp(to_v4()));
  EXPECT_EQ(answer_count, 50 + 10);
}

TEST_F(Ip, AnswersEchoAndTimestampAlsoThroughItsOwnFragments) {
  world.scheduler.run_until(Time{1234ms});
  send(icmp_to("10.0.0.3", hex("0800 0000 0007 0009") + Blob(3000, 5)));
  send(icmp_to("10.0.0.2", hex("0d00 0000 0007 000a 00000001 00000000 00000000")));
  send(icmp_to("239.1.1.1", hex("0800 0000 0007 000b")));
  EXPECT_THAT(answers("ip.src ip.ttl ip.len icmp.type icmp.seq icmp.receive_timestamp"),
              ElementsAre("10.0.0.3 63 3028 0 9 ", "10.0.0.2 64 40 14 10 1234", "10.0.0.3 63 28 0 11 "));
  EXPECT_EQ(world.ledger.totals().created, 2U);
}

TEST_F(Ip, GivesUpOnFragmentsAfterAMinuteAndSaysSoIfTheFirstCame) {
  send(fragments_of(udp(to_v4(), 2000), 1000)[0]);
  send(fragments_of(udp(to_v6(), 2000), 1280)[1]);
  EXPECT_THAT(answers("frame.time_epoch icmp.type icmp.code"), ElementsAre("60.000000000 11 1"));
  EXPECT_EQ(drops(DropReason::reassembly_timeout), 2U);
}

TEST_F(Ip, OverlappingFragmentsSpoilTheirDatagram) {
  send(fragments_of(udp(to_v4(), 2000), 1000)[0]);
  send(fragments_of(udp(to_v4(), 2000), 600)[1]);
  EXPECT_EQ(drops(DropReason::bad_fragment), 2U);
  EXPECT_EQ(network.held(), 0U);
}

TEST(Reassembly, StaysWithinItsMemory) {
  Ip lab("reassembly_memory = '20KB'");
  for (std::uint8_t id = 0; id < 100; ++id)
    lab.send(with(lab.fragments_of(udp(to_v4(), 2000), 1000)[0], 5, id));
  EXPECT_LE(lab.network.held(), 20U);
  EXPECT_EQ(lab.drops(DropReason::reassembly_memory) + lab.network.held(), 100U);
}

// The host checks the UDP checksum, and only then says that the port is closed.
RC_GTEST_PROP(Reassembly, RestoresADatagramFromFragmentsInAnyOrder, (bool v4)) {
  Ip lab;
  const Blob whole = udp(v4 ? to_v4() : to_v6(), *rc::gen::inRange<std::size_t>(1501, 9000));
  std::vector<Blob> pieces = lab.fragments_of(whole, *rc::gen::inRange<std::size_t>(68, v4 ? 1500 : 1281));
  while (!pieces.empty()) {
    std::swap(pieces[*rc::gen::inRange<std::size_t>(0, pieces.size())], pieces.back());
    lab.send(pieces.back());
    if (pieces.size() > 1 && *rc::gen::inRange(0, 9) == 0) lab.send(pieces.back());
    pieces.pop_back();
  }
  RC_ASSERT(lab.answer_count == 1);
  RC_ASSERT(lab.world.ledger.in_flight() == 0U);
}

// The sanitizers watch for a read past the packet.
RC_GTEST_PROP(Node, SurvivesAnyDamagedPacket,
              (const std::vector<std::tuple<std::uint8_t, std::uint8_t, std::uint8_t>>& damages)) {
  Ip lab;
  std::vector<Blob> samples{udp(to_v4(), 1400), udp(to_v6()), tcp(to_v6(), "S"),
                            icmp_to("10.0.0.3", hex("0304 0000 00000001") + udp())};
  for (const Ends& ends : {to_v4(), to_v6()})
    std::ranges::copy(lab.fragments_of(udp(ends, 150), 104), std::back_inserter(samples));
  for (const auto& [which, place, value] : damages) {
    Blob packet = samples[which % samples.size()];
    packet[place % 50] = value;
    if (packet[0] >> 4 == 4 && Ipv4Header{packet}.size() <= packet.size()) fill_ipv4_checksum(packet);
    if (which > 200) packet.resize(place % packet.size() + 1);
    lab.send(packet);
  }
  RC_ASSERT(lab.world.ledger.in_flight() == lab.network.held());
}

TEST(Mtu, CutsRecordedTcpFragmentsUdpAndAnswersTheRest) {
  const Workspace space;
  Blob cut_short = in_ethernet(tcp(from_port(2), "A", 0, 0, 1500));
  cut_short.resize(100);
  PcapFile file(1);
  file.add(0, in_ethernet(tcp({}, "PA", 1, 1, 3000)))
      .add(1, in_ethernet(udp({}, 2000)))
      .add(2, in_ethernet(with(udp({}, 1400), 6, 0x40)))
      .add(3, cut_short);
  store<std::uint32_t>(file.bytes, file.bytes.size() - 104, 1514, std::endian::little);
  space.write("in.pcap", file.bytes);
  space.lines("meander replay in.pcap -o out.pcap --mtu 1280");
  EXPECT_THAT(
      space.fields("out.pcap",
                   "ip.len ip.checksum.status tcp.seq_raw tcp.checksum.status udp.checksum.status icmp.mtu "
                   "frame.cap_len",
                   "-o ip.check_checksum:TRUE -o tcp.check_checksum:TRUE -o udp.check_checksum:TRUE -E "
                   "occurrence=f -E separator=/s"),
      ElementsAre("1280 1 1 1   1294", "1280 1 1241 1   1294", "520 1 2481 1   534", "1276 1     1290",
                  "744 1   1  758", "576 1   2 1280 590", "1280 1 0 2   100", "260 1 1240 2   54"));
}

}  // namespace
}  // namespace meander::testing
