#include "wire/layout.h"

#include "support/expect.h"
#include "support/frames.h"
#include "support/property.h"
#include "support/workspace.h"
#include "wire/checksum.h"
#include "wire/filter.h"
#include "wire/flow_key.h"
#include "wire/packet_pool.h"

namespace meander::testing {
namespace {

struct Encapsulation {
  std::string name;
  LinkType link_type;
  std::string header;
};

std::vector<Encapsulation> encapsulations() {
  const std::string macs = "020000000002 020000000001";
  const std::string wifi = "0000" + macs + "020000000003 0000";
  const std::string snap = "aaaa03000000 0800";
  return {
      {"Ethernet", LinkType::ethernet, macs + "0800"},
      {"VLAN", LinkType::ethernet, macs + "8100 0005 0800"},
      {"QinQ", LinkType::ethernet, macs + "88a8 0005 8100 0006 0800"},
      {"MPLS", LinkType::ethernet, macs + "8847 00010040 00020140"},
      {"PPPoE in VLAN", LinkType::ethernet, macs + "8100 0005 8864 1100 0001 0066 0021"},
      {"802.3 with SNAP", LinkType::ethernet, macs + "006c" + snap},
      {"PPP", LinkType::ppp, "ff03 0021"},
      {"PPP, compressed", LinkType::ppp, "21"},
      {"PPP with MPLS", LinkType::ppp, "ff03 0281 00020140"},
      {"Cisco HDLC", LinkType::cisco_hdlc, "0f00 0800"},
      {"Linux cooked", LinkType::linux_cooked, "0000 0001 0006 0200000000010000 0800"},
      {"Linux cooked v2", LinkType::linux_cooked_v2, "0800 0000 00000002 0001 00 06 0200000000010000"},
      {"raw IP", LinkType::raw_ip, ""},
      {"loopback, little-endian", LinkType::bsd_loopback, "02000000"},
      {"loopback, big-endian", LinkType::bsd_loopback, "00000002"},
      {"802.11", LinkType::ieee802_11, "0801" + wifi + snap},
      {"802.11, four addresses and QoS", LinkType::ieee802_11, "8803" + wifi + "020000000004 0000" + snap},
      {"radiotap, QoS and HT control", LinkType::radiotap,
       "0000 0800 00000000 8881" + wifi + "0000 00000000" + snap},
      {"radiotap, padded", LinkType::radiotap, "0000 0900 02000000 20 8801" + wifi + "0000 0000" + snap},
  };
}

Packet parsed(PacketPool& pool, const Blob& frame, LinkType link_type = LinkType::raw_ip,
              std::size_t wire_length = 0) {
  Packet packet = pool.copy_of(frame);
  packet->parse(link_type, static_cast<std::uint32_t>(std::max(wire_length, frame.size())));
  return packet;
}

TEST(Layout, FindsTheFlowUnderEveryLinkLayerThatTsharkDoes) {
  PacketPool pool;
  const Workspace space;
  const Filter filter("udp dst port 80 and src net 10.0.0.0/8");
  int index = 10;
  for (const auto& [name, link_type, header] : encapsulations()) {
    const Blob frame = hex(header) + udp();
    const Packet packet = parsed(pool, frame, link_type);
    EXPECT_EQ(FlowKey::of(*packet).source.text(), "10.0.0.1:1000") << name;
    EXPECT_EQ(packet->size(), Bytes{100}) << name;
    EXPECT_TRUE(filter.matches(*packet)) << name;
    space.write(std::to_string(index++) + ".pcap",
                PcapFile(static_cast<std::uint32_t>(link_type)).add(0, frame).bytes);
  }
  space.lines("mergecap -a -w all.pcapng *.pcap");
  EXPECT_THAT(space.fields("all.pcapng", "ip.src udp.srcport"),
              AllOf(SizeIs(encapsulations().size()), Each("10.0.0.1\t1000")));
}

TEST(Layout, WalksIpv6ExtensionHeaders) {
  PacketPool pool;
  const Blob frame =
      hex("60000000 0034 00 40 20010db8000000000000000000000001 20010db8000000000000000000000002") +
      hex("2b00 010400000000") +                     // Hop by hop.
      hex("3300 000000000000") +                     // Routing.
      hex("2c01 0000 00000001 00000001") +           // Authentication.
      hex("3c00 0001 0000002a") +                    // A first fragment.
      hex("1100 010400000000 03e8 0035 0008 0000");  // Destination options, UDP.
  const Packet packet = parsed(pool, frame);
  EXPECT_EQ(packet->layout.fragment, Fragment::first);
  EXPECT_EQ(packet->layout.fragment_id, 42U);
  EXPECT_EQ(FlowKey::of(*packet).destination.text(), "[2001:db8::2]:53");
}

TEST(Layout, CountsIpBytesAsTheyWereOnTheWire) {
  PacketPool pool;
  EXPECT_EQ(parsed(pool, in_ethernet(udp({}, 28)) + Blob(18), LinkType::ethernet)->size(), Bytes{28});
  Blob cut = in_ethernet(tcp({}, "A", 0, 0, 1500));
  cut.resize(54);
  EXPECT_EQ(parsed(pool, cut, LinkType::ethernet, 1514)->size(), Bytes{1500});
  cut[16] = cut[17] = 0;
  EXPECT_EQ(parsed(pool, cut, LinkType::ethernet, 80'014)->size(), Bytes{80'000});
  EXPECT_EQ(parsed(pool, Blob(30, 0xff), LinkType::ethernet, 60)->size(), Bytes{60});
}

// The sanitizers watch for a read past the frame.
RC_GTEST_PROP(Layout, StaysInsideAnyDamagedFrame,
              (const std::vector<std::pair<std::uint8_t, std::uint8_t>>& damage)) {
  PacketPool pool;
  for (const auto& [name, link_type, header] : encapsulations()) {
    Blob frame = hex(header) + tcp({"::1", 1, "::2", 2}, "S");
    for (std::size_t count = 0; count < std::min<std::size_t>(damage.size(), 3); ++count) {
      frame[damage[count].first % frame.size()] = damage[count].second;
    }
    for (; !frame.empty(); frame.pop_back()) {
      const Packet packet = parsed(pool, frame, link_type);
      RC_ASSERT(FlowKey::of(*packet).is_ip() == packet->layout.is_ip());
      RC_ASSERT(!packet->layout.is_ip() || packet->layout.network + 20 <= frame.size());
    }
  }
}

TEST(Filter, SeesTheLinkLayerWhenItSpeaksOfIt) {
  PacketPool pool;
  const Packet tagged = parsed(pool, hex(encapsulations()[1].header) + udp(), LinkType::ethernet);
  EXPECT_TRUE(Filter("vlan 5 and udp").matches(*tagged));
  EXPECT_FALSE(Filter("vlan 6").matches(*tagged));
  EXPECT_FALSE(Filter("not udp").matches(*tagged));
  EXPECT_THAT(refusal([] { Filter("tcp prot 80"); }), HasSubstr("not a tcpdump filter"));
}

TEST(Checksum, MatchesTheExampleOfRfc1071) {
  EXPECT_EQ(Checksum{}.add(hex("0001 f203 f4f5 f6f7")).sum(), 0xddf2);
  EXPECT_EQ(Checksum{}.add(hex("0001 f203 f4f5 f6")).sum(), 0xdcfb);
}

TEST(PacketPool, MemoryFollowsPacketSizeAndComesBack) {
  PacketPool pool;
  Packet small = pool.allocate(60);
  EXPECT_LE(pool.in_use(), Bytes{256});
  const PacketBuffer* const first = small.get();
  small.reset();
  EXPECT_EQ(pool.in_use(), Bytes{0});
  EXPECT_EQ(pool.allocate(60).get(), first);
}

TEST(Prefix, MatchesOnlyItsOwnFamily) {
  EXPECT_TRUE(Prefix::parse("10.1.2.3/8")->contains(*Address::parse("10.255.0.1")));
  EXPECT_FALSE(Prefix::parse("10.0.0.0/9")->contains(*Address::parse("10.128.0.1")));
  EXPECT_FALSE(Prefix::parse("0.0.0.0/0")->contains(*Address::parse("::")));
  EXPECT_TRUE(Prefix::parse("2001:db8::8000:0:0:0/65")->contains(*Address::parse("2001:db8::ffff:0:0:1")));
  EXPECT_FALSE(Prefix::parse("10.0.0.0/33"));
}

}  // namespace
}  // namespace meander::testing
