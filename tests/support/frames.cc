#include "support/frames.h"

#include <tins/ip.h>
#include <tins/ipv6.h>
#include <tins/rawpdu.h>
#include <tins/tcp.h>
#include <tins/udp.h>

#include <numeric>

namespace meander::testing {
namespace {

template <class Network, class Transport>
Blob serialize(const Ends& ends, const Transport& transport, std::size_t size) {
  Network packet = Network(ends.destination, ends.source) / transport;
  if constexpr (std::is_same_v<Network, Tins::IPv6>) packet.hop_limit(64);
  Blob payload(size - packet.size());
  std::iota(payload.begin(), payload.end(), 0);
  return (packet / Tins::RawPDU(payload)).serialize();
}

template <class Transport>
Blob over_ip(const Ends& ends, const Transport& transport, std::size_t size) {
  return ends.source.find(':') == std::string::npos ? serialize<Tins::IP>(ends, transport, size)
                                                    : serialize<Tins::IPv6>(ends, transport, size);
}

void append_word(Blob& bytes, std::uint64_t word) {
  for (int shift = 0; shift < 32; shift += 8) bytes.push_back(static_cast<std::uint8_t>(word >> shift));
}

}  // namespace

Blob hex(std::string_view digits) {
  std::string packed(digits);
  std::erase(packed, ' ');
  Blob bytes;
  for (std::size_t at = 0; at < packed.size(); at += 2) {
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(packed.substr(at, 2), nullptr, 16)));
  }
  return bytes;
}

Blob operator+(Blob left, const Blob& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Blob udp(const Ends& ends, std::size_t size) {
  return over_ip(ends, Tins::UDP(ends.destination_port, ends.source_port), size);
}

Blob tcp(const Ends& ends, std::string_view flags, std::uint32_t sequence, std::uint32_t acknowledgement,
         std::size_t size) {
  Tins::TCP segment(ends.destination_port, ends.source_port);
  segment.seq(sequence);
  segment.ack_seq(acknowledgement);
  unsigned bits = 0;
  for (const char letter : flags) bits |= 1U << std::string_view("FSRPA").find(letter);
  segment.flags(static_cast<std::uint16_t>(bits));
  return over_ip(ends, segment, size);
}

Blob in_ethernet(const Blob& ip) {
  return hex("020000000002 020000000001") + hex(ip[0] >> 4 == 4 ? "0800" : "86dd") + ip;
}

PcapFile::PcapFile(std::uint32_t link_type) : bytes(hex("d4c3b2a1 0200 0400 00000000 00000000 00000400")) {
  append_word(bytes, link_type);
}

PcapFile& PcapFile::add(std::int64_t microseconds, const Blob& frame) {
  append_word(bytes, static_cast<std::uint64_t>(microseconds / 1'000'000));
  append_word(bytes, static_cast<std::uint64_t>(microseconds % 1'000'000));
  append_word(bytes, frame.size());
  append_word(bytes, frame.size());
  bytes.insert(bytes.end(), frame.begin(), frame.end());
  return *this;
}

}  // namespace meander::testing
