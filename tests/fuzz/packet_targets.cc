// Frames from outside, at routers, hosts and simulated TCP.

#include <fmt/core.h>

#include "fuzz/harness.h"
#include "fuzz/targets.h"
#include "tcp/segment.h"
#include "wire/checksum.h"
#include "wire/segmentation.h"

namespace meander::fuzz {
namespace {

using namespace std::chrono_literals;

constexpr const char* two_hops = R"(
  node.client = {}
  node.server = {reassembly_memory = "20KB", groups = ["239.0.0.1", "ff05::1"]}
  link = [{between = ["client", "router"], corrupt = "20%", flow_delay = "1ms"},
          {between = ["router", "server"], mtu = 1280, rate = "1Mbit/s", qdisc = "fq_codel"}]
  service = [{app = "echo"}]

  [node.router]
  hooks.forward = "sort"
  element.sort = {type = "classifier", rule = [{destination_port = 53, next = "mark"}, {match = "icmp", next = "mark"}]}
  element.mark = {type = "marker", dscp = "EF"}
)";

// No fuzzer finds a checksum by itself.
void mend_checksums(PacketBuffer& packet) {
  const Layout& layout = packet.layout;
  if (!layout.is_ip() || layout.transport > packet.bytes().size()) return;
  if (layout.version == IpVersion::v4) fill_ipv4_checksum(packet.bytes().subspan(layout.network));
  const std::uint16_t field = layout.protocol == Protocol::tcp   ? TcpHeader::checksum_offset
                              : layout.protocol == Protocol::udp ? UdpHeader::checksum_offset
                                                                 : 2;
  if (packet.transport().size() >= field + 2U)
    packet.pending_checksum = {static_cast<std::uint16_t>(layout.transport), field};
}

void cut_and_join(PacketPool& pool, PacketBuffer& whole, std::size_t size) {
  std::vector<Packet> segments;
  cut_into_segments(pool, whole, size, segments);
  for (const Packet& segment : segments) pool.flatten(*segment);
  if (segments.size() >= 2 && continues(*segments[0], *segments[1]))
    join_segments(std::span(segments).first(2));
}

// Joining two datagrams and cutting them again must give back the second.
void join_and_cut(PacketPool& pool, const PacketBuffer& first, const PacketBuffer& second) {
  if (!is_joinable_datagram(first) || !is_joinable_datagram(second) || !follows_datagram(first, second))
    return;
  const std::array pair{pool.clone(first), pool.clone(second)};
  const Packet whole = join_datagrams(pool, pair);
  std::vector<Packet> parts;
  cut_into_segments(pool, *whole, first.bytes().size() - header_size(first), parts);
  require(parts.size() == 2 &&
              std::ranges::equal(parts[1]->borrowed(), second.bytes().subspan(header_size(first))),
          "joined datagrams come apart as they were");
}

// A fragment of UDP for the server, whose fields are the input's.
Blob fragment_from(Pieces& pieces) {
  const auto choice = pieces.take<std::uint8_t>();
  const auto offset =
      static_cast<std::uint16_t>(pieces.take<std::uint16_t>() >> ((choice & 8) != 0 ? 3 : 11));
  const std::size_t size = std::size_t{pieces.take<std::uint8_t>()} * ((choice & 16) != 0 ? 1 : 8);
  const bool more = (choice & 4) != 0;
  const bool v4 = (choice & 32) == 0;
  const std::size_t options = (choice & 64) != 0 ? 8 : 0;
  const std::size_t header = (v4 ? Ipv4Header::minimum_size : Ipv6Header::size + 8) + options;
  Blob ip(header + size);
  if (v4) {
    ip[0] = static_cast<std::uint8_t>(0x40 | header / 4);
    store(ip, Ipv4Header::length_offset, static_cast<std::uint16_t>(ip.size()));
    store<std::uint16_t>(ip, Ipv4Header::id_offset, choice & 3);
    store<std::uint16_t>(ip, Ipv4Header::fragment_field_offset, offset | (more ? 0x2000 : 0));
    store<std::uint16_t>(ip, Ipv4Header::ttl_offset, 0x4011);
    store<std::uint64_t>(ip, Ipv4Header::source_offset, 0x0a000001'0a000002);
  } else {
    ip[0] = 0x60;
    store(ip, Ipv6Header::length_offset, static_cast<std::uint16_t>(ip.size() - Ipv6Header::size));
    store<std::uint16_t>(ip, Ipv6Header::next_header_offset, options == 0 ? 0x2c40 : 0x0040);
    parse_address("fd00::1").write_to(ByteSpan(ip).subspan(Ipv6Header::source_offset));
    parse_address("fd00::2").write_to(ByteSpan(ip).subspan(Ipv6Header::destination_offset));
    ip[Ipv6Header::size] = 0x2c;
    ip[header - 8] = (choice & 128) != 0 ? pieces.take<std::uint8_t>() : 17;
    store(ip, header - 6, static_cast<std::uint16_t>(offset << 3 | (more ? 1 : 0)));
    ip[header - 1] = choice & 3;
  }
  if (offset == 0) std::ranges::copy(pieces.bytes(std::min<std::size_t>(size, 16)), &ip[header - 1] + 1);
  return ip;
}

// The real end of a connection, which numbers its segments from what it has last seen.
class Peer {
 public:
  Peer(Rig& rig, std::uint16_t port) : rig_(rig), port_(port) {
    rig.on_arrival = [this](const PacketBuffer& packet) {
      Segment seen;
      if (packet.layout.protocol != Protocol::tcp) return;
      require(seen.parse(packet), "simulated TCP sends whole headers");
      port_ = seen.source_port;
      their_end_ = seen.sequence + seen.sequence_length();
      if (seen.has(TcpHeader::ack)) expected_ = seen.acknowledgement;
      if (seen.stamps) their_stamp_ = seen.stamps->value;
    };
  }

  void send(Pieces& pieces) {
    const auto choice = pieces.take<std::uint8_t>();
    const auto near = [&](std::uint32_t number) {
      const auto distance = static_cast<std::int8_t>(pieces.take<std::uint8_t>());
      constexpr std::array<std::uint32_t, 4> steps{1, 536, 1448, 1U << 24};
      return number + static_cast<std::uint32_t>(distance) * steps[choice & 3U];
    };
    Segment segment;
    segment.source_port = 5000;
    segment.destination_port = port_;
    segment.flags = pieces.take<std::uint8_t>();
    segment.sequence = near(expected_);
    segment.acknowledgement = near(their_end_);
    segment.window = pieces.take<std::uint16_t>();
    if (segment.has(TcpHeader::syn)) {
      segment.mss = pieces.take<std::uint16_t>();
      segment.window_scale = pieces.take<std::uint8_t>();
      segment.sack_permitted = (choice & 8) != 0;
    } else {
      segment.block_count = choice >> 3 & 3;
      for (Segment::Block& block : std::span(segment.blocks).first(segment.block_count))
        block = {near(their_end_), near(their_end_)};
    }
    if ((choice & 4) != 0) segment.stamps = {near(1000), near(their_stamp_)};
    if ((choice & 32) != 0) segment.payload = pieces.bytes(pieces.take<std::uint8_t>());
    segment.length = segment.payload.size() + ((choice & 64) != 0 ? 1200 : 0);

    const IpEnvelope envelope{.source = parse_address("10.0.0.1"),
                              .destination = parse_address("10.0.0.2"),
                              .protocol = Protocol::tcp,
                              .ecn = Ecn{static_cast<std::uint8_t>(segment.window & 3)}};
    const Packet built = rig_.world.pool.flatten(*segment.build(rig_.world.pool, envelope));
    // Now and then the header's length and its options are any bytes at all.
    if ((choice & 128) != 0) {
      const ByteSpan tail = transport_of(*built).subspan(12);
      std::ranges::copy(pieces.bytes(std::min<std::size_t>(tail.size(), 48)), tail.begin());
    }
    Packet packet = rig_.parsed(LinkType::raw_ip, built->bytes());
    mend_checksums(*packet);
    rig_.send(std::move(packet));
  }

 private:
  Rig& rig_;
  std::uint16_t port_;
  std::uint32_t expected_ = 0;
  std::uint32_t their_end_ = 0;
  std::uint32_t their_stamp_ = 0;
};

const Scenario& tcp_scenario(std::uint8_t choice) {
  constexpr std::array algorithms{"reno", "cubic", "bbr",      "bic",      "compound", "dctcp",
                                  "fast", "htcp",  "hybla",    "illinois", "ledbat",   "scalable",
                                  "veno", "vegas", "westwood", "yeah",     "highspeed"};
  constexpr std::array applications{
      "[[service]]\napp = 'echo'\nport = 80", "[[service]]\napp = 'http'\nsize = '50KB'",
      "[[flow]]\napp = 'transfer'\nsize = '100KB'\nfrom = 'server'\nto = 'client'\nport = 5000"};
  static std::map<std::uint8_t, Scenario> known;
  const auto [entry, is_new] = known.try_emplace(choice);
  if (is_new) {
    entry->second = scenario_from(
        fmt::format("path = {{delay = '1ms', rate = '10Mbit/s'}}\n{}\ncc = '{}'\necn = true\n"
                    "tcp = {{initial_sequence = 4294960000, receive_buffer = '30KB', rack = {}}}",
                    applications[choice % 3U], algorithms[choice / 3U % algorithms.size()], choice < 128));
  }
  return entry->second;
}

}  // namespace

// Frames, each after its link type, two lengths and a byte of choices.
void headers(ByteView input) {
  static const Scenario routed = scenario_from(two_hops);
  Rig rig(routed);
  Packet previous;
  for (Pieces pieces(input); !pieces.empty();) {
    const LinkType link_type{static_cast<std::uint16_t>(pieces.take<std::uint16_t>() % 512)};
    const std::size_t size = pieces.take<std::uint16_t>() % 2048;
    const std::size_t cut_off = pieces.take<std::uint16_t>();
    const auto choice = pieces.take<std::uint8_t>();
    Packet packet = rig.parsed(link_type, pieces.bytes(size), cut_off);
    if ((choice & 1) != 0) mend_checksums(*packet);
    if (can_be_cut(*packet)) cut_and_join(rig.world.pool, *packet, 1 + choice / 2U);
    if (previous && previous->link_type == link_type) join_and_cut(rig.world.pool, *previous, *packet);
    previous = rig.world.pool.clone(*packet);
    (choice & 2) != 0 ? rig.replay(std::move(packet)) : rig.send(std::move(packet));
  }
  rig.wait(100s);
  rig.finish();
}

void reassembly(ByteView input) {
  static const Scenario direct = scenario_from(R"(node = {client = {}, server = {reassembly_memory = "100KB"}}
                       link = [{between = ["client", "server"], duplicate = "10%"}])");
  Rig rig(direct);
  for (Pieces pieces(input); !pieces.empty();) {
    const auto pause = pieces.take<std::uint8_t>();
    Packet packet = rig.parsed(LinkType::raw_ip, fragment_from(pieces));
    if (packet->layout.version == IpVersion::v4) fill_ipv4_checksum(packet->bytes());
    rig.send(std::move(packet));
    rig.wait(pause * pause * 1ms);
  }
  rig.wait(100s);
  require(rig.network.held() == 0, "no fragment outlasts its time");
  rig.finish();
}

// A byte that picks the application and the algorithm, then segments, each with a pause after it.
void tcp(ByteView input) {
  Pieces pieces(input);
  Rig rig(tcp_scenario(pieces.take<std::uint8_t>()));
  Peer peer(rig, 80);
  for (rig.wait(5ms); !pieces.empty();) {
    peer.send(pieces);
    const auto pause = pieces.take<std::uint8_t>();
    rig.wait(pause * pause * 100us);
  }
  rig.wait(200s);
  rig.finish();
}

}  // namespace meander::fuzz
