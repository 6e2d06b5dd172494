#include "wire/segmentation.h"

#include "support/expect.h"
#include "support/frames.h"

namespace meander::testing {
namespace {

Blob on_the_wire(const PacketBuffer& packet) {
  Blob frame(packet.captured_length());
  copy_frame(packet, frame);
  return frame;
}

class Segmentation : public ::testing::Test {
 protected:
  void cut(const Blob& ip, std::size_t payload_size) {
    const Packet whole = pool.copy_of(ip);
    whole->parse(LinkType::raw_ip, static_cast<std::uint32_t>(ip.size()));
    ASSERT_TRUE(can_be_cut(*whole));
    cut_into_segments(pool, *whole, payload_size, segments);
  }

  Ends v6{"2001:db8::1", 1, "2001:db8::2", 2};
  PacketPool pool;
  std::vector<Packet> segments;
};

// The test payload repeats every 256 bytes, so libtins can craft each expected segment.
TEST_F(Segmentation, GivesTheSegmentsThatLibtinsWouldCraft) {
  cut(tcp(v6, "FPA", 0xffffff00, 7, 60 + 600), 256);
  ASSERT_THAT(segments, SizeIs(3));
  EXPECT_EQ(on_the_wire(*segments[0]), tcp(v6, "A", 0xffffff00, 7, 60 + 256));
  EXPECT_EQ(on_the_wire(*segments[1]), tcp(v6, "A", 0, 7, 60 + 256));
  EXPECT_EQ(on_the_wire(*segments[2]), tcp(v6, "FPA", 256, 7, 60 + 88));
}

TEST_F(Segmentation, CutsUdpIntoDatagrams) {
  cut(udp({}, 28 + 300), 256);
  EXPECT_EQ(on_the_wire(*segments[0]), udp({}, 28 + 256));
  EXPECT_EQ(Ipv4Header{segments[1]->network()}.id(), Ipv4Header{segments[0]->network()}.id() + 1);
  EXPECT_FALSE(continues(*segments[0], *segments[1]));
}

TEST_F(Segmentation, TakesTheJumboOptionOutOfBigTcp) {
  Blob big = tcp(v6, "A", 0, 0, 60 + 512);
  big[4] = big[5] = big[6] = 0;
  const Blob option = hex("0600 c204 0000021c");
  big.insert(big.begin() + 40, option.begin(), option.end());
  cut(big, 256);
  EXPECT_EQ(on_the_wire(*segments[1]), tcp(v6, "A", 256, 0, 60 + 256));
}

TEST_F(Segmentation, JoinsOnlyNeighboursAndRestoresTheirHeader) {
  cut(tcp(v6, "PA", 0, 0, 60 + 700), 256);
  EXPECT_FALSE(continues(*segments[0], *segments[2]));
  ASSERT_TRUE(continues(*segments[1], *segments[2]));
  const ByteView payload = join_segments(std::span(segments).subspan(1));
  const Packet joined = pool.copy_of(Blob(segments[1]->bytes().begin(), segments[1]->bytes().end()) +
                                     Blob(payload.begin(), payload.end()));
  joined->pending_checksum = segments[1]->pending_checksum;
  EXPECT_EQ(on_the_wire(*joined), tcp(v6, "PA", 256, 0, 60 + 444));
}

TEST_F(Segmentation, TheFrameLivesAsLongAsAnyOfItsSegments) {
  cut(tcp({}, "A", 0, 0, 60'000), 1448);
  segments.resize(1);
  EXPECT_GT(pool.in_use(), Bytes{60'000});
  segments.clear();
  EXPECT_EQ(pool.in_use(), Bytes{0});
}

}  // namespace
}  // namespace meander::testing
