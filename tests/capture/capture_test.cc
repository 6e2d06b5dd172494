#include <tins/packet.h>
#include <tins/sniffer.h>
#include <tins/udp.h>

#include <algorithm>

#include "capture/capture_reader.h"
#include "capture/capture_writer.h"
#include "support/expect.h"
#include "support/frames.h"
#include "support/property.h"
#include "support/workspace.h"
#include "wire/packet_pool.h"

namespace meander::testing {
namespace {

// Gives a few bytes at a time, as a pipe may.
class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(Blob bytes) : bytes_(std::move(bytes)) {}
  std::size_t read(ByteSpan into) override {
    const std::size_t count = std::min({into.size(), bytes_.size() - position_, 1 + position_ % 97});
    std::ranges::copy(ByteView(bytes_).subspan(std::exchange(position_, position_ + count), count),
                      into.begin());
    return count;
  }

 private:
  Blob bytes_;
  std::size_t position_ = 0;
};

struct MemorySink final : ByteSink {
  void write(ByteView more) override { bytes.insert(bytes.end(), more.begin(), more.end()); }
  void finish() override {}
  Blob bytes;
};

// Nanoseconds, length on the wire, bytes.
using Frame = std::tuple<std::int64_t, std::uint32_t, Blob>;

struct Contents {
  std::vector<Frame> frames;
  Warnings warnings;
};

Contents read_all(const Blob& file) {
  const auto reader = CaptureReader::open(std::make_unique<MemorySource>(file), "test");
  Contents contents;
  for (PacketRecord record; reader->next(record, [](const Metadata&) {});) {
    contents.frames.emplace_back(record.time.value_or(Timestamp{}).time_since_epoch().count(),
                                 record.wire_length, Blob(record.bytes.begin(), record.bytes.end()));
  }
  contents.warnings = reader->warnings();
  return contents;
}

Blob write_all(const std::vector<Frame>& frames, CaptureFormat format) {
  PacketPool pool;
  MemorySink sink;
  const auto compressor = compress_into(sink, format.compression);
  const auto writer = CaptureWriter::open(*compressor, format.container, "test");
  writer->add(Interface{});
  for (const auto& [time, wire_length, bytes] : frames) {
    const Packet packet = pool.copy_of(bytes);
    packet->wire_length = wire_length;
    writer->write(*packet, 0, Timestamp{Duration{time}});
  }
  writer->finish();
  return sink.bytes;
}

CaptureFormat any_format() {
  return {*rc::gen::element(Container::pcap, Container::pcapng),
          *rc::gen::element(Compression::none, Compression::gzip, Compression::zstd)};
}

std::vector<Frame> any_frames() {
  auto frames = *rc::gen::arbitrary<std::vector<Frame>>();
  for (auto& [time, wire_length, bytes] : frames) {
    time &= (std::int64_t{1} << 61) - 1;
    wire_length = wire_length % 100'000 + static_cast<std::uint32_t>(bytes.size());
  }
  return frames;
}

RC_GTEST_PROP(Capture, WritingThenReadingIsTheIdentity, ()) {
  const std::vector<Frame> frames = any_frames();
  const Contents contents = read_all(write_all(frames, any_format()));
  RC_ASSERT(contents.frames == frames);
  RC_ASSERT(contents.warnings.empty());
}

RC_GTEST_PROP(Capture, DamageGivesAnErrorOrPacketsAndNeverACrash, (std::uint32_t place, std::uint8_t value)) {
  Blob file = write_all(any_frames(), any_format());
  file[place % file.size()] = value;
  const std::string message = refusal<RunError>([&] { read_all(file); });
  RC_ASSERT(message == "(accepted)" || message.find("offset") != std::string::npos);
}

TEST(Capture, ACutAnywhereGivesTheWholePacketsBeforeIt) {
  const std::vector<Frame> frames(3, {1, 100, Blob(100, 7)});
  for (const auto& [container, header, record] :
       {std::tuple{Container::pcap, 24U, 116U}, {Container::pcapng, 28U + 32U, 132U}}) {
    for (Blob file = write_all(frames, {container}); file.size() >= header; file.pop_back()) {
      const Contents contents = read_all(file);
      ASSERT_THAT(contents.frames, SizeIs((file.size() - header) / record));
      ASSERT_EQ(contents.warnings.empty(), (file.size() - header) % record == 0);
    }
  }
}

TEST(Capture, ACutCompressedStreamWarns) {
  for (const Compression compression : {Compression::gzip, Compression::zstd}) {
    Blob file = write_all(std::vector<Frame>(3, {1, 100, Blob(100, 7)}), {Container::pcapng, compression});
    file.resize(file.size() - 2);
    EXPECT_THAT(read_all(file).warnings, ElementsAre(HasSubstr("cut off")));
  }
}

TEST(Capture, NamesTheOffsetAndCauseOfDamage) {
  const auto refused = [](const Blob& file) { return refusal<RunError>([&] { read_all(file); }); };
  Blob pcap = PcapFile().add(0, udp()).add(0, udp()).bytes;
  pcap[140 + 10] = 1;
  EXPECT_THAT(refused(pcap), AllOf(HasSubstr("offset 140"), HasSubstr("65636 captured bytes")));
  Blob pcapng = write_all({{1, 4, Blob(4)}}, {});
  pcapng.back() = 1;
  EXPECT_THAT(refused(pcapng), AllOf(HasSubstr("offset 60"), HasSubstr("at its end")));
  EXPECT_THAT(refused({}), HasSubstr("empty"));
  EXPECT_THAT(refused(hex("fd377a585a00")), HasSubstr("xzcat"));
}

TEST(Capture, ReadsEveryKindOfPcapHeader) {
  const Frame expected{1'000'002'000, 9, hex("abcd")};
  for (const std::string file :
       {"a1b2c3d4 0002 0004 0000000000000000 0000ffff 00000001 00000001 00000002 00000002 00000009 abcd",
        "4d3cb2a1 0200 0400 0000000000000000 ffff0000 01000000 01000000 d0070000 02000000 09000000 abcd",
        "34cdb2a1 0200 0400 0000000000000000 ffff0000 01000000 01000000 02000000 02000000 09000000 "
        "0000000000000000 abcd"}) {
    EXPECT_THAT(read_all(hex(file)).frames, ElementsAre(expected)) << file;
  }
}

// Big-endian, with a comment, an interface that ticks in 1/1024 s from 1000 s on, a name, a TLS secret, a
// packet with a comment and flags, and a simple packet.
Blob big_endian_pcapng() {
  const Blob frame = udp({}, 32);
  return hex("0a0d0d0a 00000028 1a2b3c4d 0001 0000 ffffffffffffffff 0001 0004 68656164 00000000 00000028") +
         hex("00000001 00000034 0065 0000 00000000 0002 0004 65746837 0009 0001 8a000000 000e 0008 "
             "00000000000003e8 00000000 00000034") +
         hex("00000004 00000020 0001 0009 0a000001 686f737400 000000 00000000 00000020") +
         hex("0000000a 0000001c 544c534b 00000006 534543524554 0000 0000001c") +
         hex("00000006 00000054 00000000 00000000 00000600 00000020 00000020") + frame +
         hex("0001 0004 6e6f7465 0002 0004 00000002 00000000 00000054") +  //
         hex("00000003 00000030 00000020") + frame + hex("00000030");
}

TEST(Capture, TsharkFindsAllOfABigEndianSectionAfterReplay) {
  const Workspace space;
  space.write("in.pcapng", big_endian_pcapng());
  space.lines("meander replay in.pcapng -o out.pcapng --delay 1ms");
  EXPECT_THAT(
      space.fields("out.pcapng",
                   "frame.time_epoch frame.interface_name frame.comment frame.packet_flags_direction"),
      ElementsAre("1001.501000000\teth7\tnote\t0x00000002", "1001.501000000\teth7\t\t"));
  EXPECT_THAT(space.lines("tshark -r out.pcapng -q -z hosts"), Contains("10.0.0.1\thost"));
  EXPECT_THAT(space.run("capinfos out.pcapng").out,
              AllOf(HasSubstr("head"), HasSubstr("decryption secrets in file: 1")));
  EXPECT_THAT(space.read("out.pcapng"), HasSubstr("SECRET"));
}

TEST(Capture, APacketDelayedIntoALaterSectionKeepsItsInterface) {
  const Workspace space;
  space.write("first", big_endian_pcapng());
  space.write("second.pcap", PcapFile(1).add(1'002'000'000, in_ethernet(udp(from_port(2)))).bytes);
  space.write("slow.toml", "version = 1\n[[path.delaybox.rule]]\nmatch = 'port 1000'\ndelay = '5s'");
  space.lines(
      "editcap second.pcap second.pcapng && cat first second.pcapng | meander replay - -o out.pcapng -s "
      "slow.toml");
  EXPECT_THAT(space.fields("out.pcapng", "frame.encap_type udp.srcport"),
              ElementsAre("1\t2", "7\t1000", "7\t1000"));
}

TEST(Capture, LibtinsReadsWhatIsWritten) {
  const Workspace space;
  const std::string file =
      space.write("out.pcap", write_all({{5'000'007'000, 114, in_ethernet(udp())}}, {Container::pcap}));
  Tins::FileSniffer sniffer(file);
  const Tins::Packet packet = sniffer.next_packet();
  EXPECT_EQ(std::chrono::microseconds(packet.timestamp()).count(), 5'000'007);
  EXPECT_EQ(packet.pdu()->rfind_pdu<Tins::UDP>().dport(), 80);
}

}  // namespace
}  // namespace meander::testing
