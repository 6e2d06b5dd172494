// Frames for tests, crafted by libtins or written out in hex, never by the code under test.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "capture/records.h"

namespace meander::testing {

// Spaces are ignored.
Blob hex(std::string_view digits);
Blob operator+(Blob left, const Blob& right);

struct Ends {
  std::string source = "10.0.0.1";
  std::uint16_t source_port = 1000;
  std::string destination = "10.0.0.2";
  std::uint16_t destination_port = 80;

  Ends reversed() const { return {destination, destination_port, source, source_port}; }
};

inline Ends from_port(std::uint16_t port) { return {.source_port = port}; }

// IPv4 or IPv6 packets of `size` bytes in all, as the addresses say.
Blob udp(const Ends& ends = {}, std::size_t size = 100);
// `flags` are letters of "SAFRP".
Blob tcp(const Ends& ends, std::string_view flags, std::uint32_t sequence = 0,
         std::uint32_t acknowledgement = 0, std::size_t size = 60);
Blob in_ethernet(const Blob& ip);

// A microsecond, little-endian pcap file.
struct PcapFile {
  explicit PcapFile(std::uint32_t link_type = 101);
  PcapFile& add(std::int64_t microseconds, const Blob& frame);

  Blob bytes;
};

}  // namespace meander::testing
