// What a capture file holds, whichever format it has.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "wire/bytes.h"
#include "wire/link_layer.h"

namespace meander {

using Timestamp = std::chrono::time_point<std::chrono::system_clock, std::chrono::nanoseconds>;
using Blob = std::vector<std::uint8_t>;

// Above the largest frame of any link type that carries IP, BIG TCP included, many times over.
inline constexpr std::uint32_t largest_record = 128 * 1024 * 1024;
// libpcap's and Wireshark's usual snap length.
inline constexpr std::uint32_t usual_snap_length = 262'144;

// All options and block bodies below are in pcapng's encoding, little-endian, with no end-of-options mark.

struct SectionStart {
  Blob options;
};

// Interfaces are numbered from 0 through the whole capture, not within their section.
struct Interface {
  LinkType link_type = LinkType::ethernet;
  std::uint32_t snap_length = 0;
  Blob options{};
  // From a pcap file, which has no other interface.
  bool alone = false;
};

// Name resolution, secrets and any other block that is carried along.
struct OtherBlock {
  std::uint32_t type = 0;
  Blob body;
};

struct InterfaceStatistics {
  std::uint32_t interface = 0;
  Timestamp time;
  Blob options;
};

using Metadata = std::variant<SectionStart, Interface, OtherBlock, InterfaceStatistics>;

// Its views last until the next record is read.
struct PacketRecord {
  std::optional<Timestamp> time;
  std::uint32_t interface = 0;
  LinkType link_type = LinkType::ethernet;
  std::uint32_t wire_length = 0;
  ByteView bytes;
  ByteView options{};
};

}  // namespace meander
