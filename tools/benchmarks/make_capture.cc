// Writes the replay benchmark's input: TCP downloads, mixed at random, at 100,000 packets a second.
// Usage: make_benchmark_capture FILE PACKETS FLOWS SNAP_LENGTH
#include <algorithm>
#include <iostream>
#include <vector>

#include "capture/capture_writer.h"
#include "capture/output_file.h"
#include "core/text/quantity.h"
#include "wire/checksum.h"
#include "wire/packet_pool.h"

namespace meander {
namespace {

constexpr std::size_t headers_size =
    ethernet_header_size + Ipv4Header::minimum_size + TcpHeader::minimum_size;

// A SYN, then two full segments from the server for each ACK from the client.
Packet make_packet(PacketPool& pool, std::uint32_t flow, std::uint32_t place, std::size_t snap_length) {
  const bool from_client = place % 3 == 0;
  const std::size_t wire_length = headers_size + (from_client ? 0 : 1460);
  Packet packet = pool.allocate(std::clamp(snap_length, headers_size, wire_length));
  packet->wire_length = static_cast<std::uint32_t>(wire_length);
  std::ranges::fill(packet->bytes(), 0);
  store(packet->bytes(), ether_type_offset, ether_type::ipv4);

  const ByteSpan ip = packet->bytes().subspan(ethernet_header_size);
  ip[0] = 0x45;
  store(ip, Ipv4Header::length_offset, static_cast<std::uint16_t>(wire_length - ethernet_header_size));
  ip[Ipv4Header::ttl_offset] = 64;
  ip[Ipv4Header::protocol_offset] = static_cast<std::uint8_t>(Protocol::tcp);
  store<std::uint32_t>(ip, from_client ? Ipv4Header::source_offset : Ipv4Header::destination_offset,
                       0x0a000000 + flow);
  store<std::uint32_t>(ip, from_client ? Ipv4Header::destination_offset : Ipv4Header::source_offset,
                       0xc0000201);
  fill_ipv4_checksum(ip);

  const ByteSpan tcp = ip.subspan(Ipv4Header::minimum_size);
  store<std::uint16_t>(tcp, from_client ? 0 : 2, 49152);
  store<std::uint16_t>(tcp, from_client ? 2 : 0, 80);
  store<std::uint32_t>(tcp, TcpHeader::sequence_offset, from_client ? 0 : (place - place / 3) * 1460);
  tcp[12] = 0x50;
  tcp[TcpHeader::flags_offset] = place == 0 ? TcpHeader::syn : TcpHeader::ack;
  return packet;
}

void write_capture(const std::string& path, std::uint64_t packets, std::uint64_t flows,
                   std::uint64_t snap_length) {
  PacketPool pool;
  OutputFile file(path);
  const auto writer = CaptureWriter::open(file, Container::pcap, path);
  writer->add(Interface{LinkType::ethernet, usual_snap_length});
  RandomStream random(Identity{1});
  std::vector<std::uint32_t> sent(flows);
  Timestamp time{std::chrono::seconds{1'700'000'000}};
  for (std::uint64_t count = 0; count < packets; ++count, time += std::chrono::microseconds{10}) {
    const auto flow = static_cast<std::uint32_t>(random.below(flows));
    writer->write(*make_packet(pool, flow, sent[flow]++, snap_length), 0, time);
  }
  writer->finish();
  file.commit();
}

}  // namespace
}  // namespace meander

int main(int argc, char** argv) {
  using namespace meander;
  try {
    if (argc != 5) throw UsageError("usage: make_benchmark_capture FILE PACKETS FLOWS SNAP_LENGTH");
    write_capture(argv[1], parse_count(argv[2]), parse_count(argv[3]), parse_count(argv[4]));
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
