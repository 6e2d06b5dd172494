// A TCP header and its options, to and from wire bytes.
#pragma once

#include <array>
#include <optional>

#include "wire/datagram.h"

namespace meander {

// A place in one direction's stream. The SYN is at 0, and it never wraps.
using Offset = std::int64_t;

// The offset nearest to `near` that has this sequence number.
inline Offset unwrap(std::uint32_t sequence, std::uint32_t initial, Offset near) {
  return near + static_cast<std::int32_t>(sequence - initial - static_cast<std::uint32_t>(near));
}

// RFC 9293, 3.7.1, for a SYN without the option.
constexpr std::uint16_t default_mss(IpVersion version) { return version == IpVersion::v4 ? 536 : 1220; }
// Linux's floor.
inline constexpr std::int64_t smallest_mss = 88;
// RFC 7323, 2.3.
inline constexpr std::uint8_t largest_scale = 14;

struct Segment {
  struct Stamps {
    std::uint32_t value;
    std::uint32_t echo;
  };
  struct Block {
    std::uint32_t start;
    std::uint32_t end;
  };
  static constexpr std::size_t timestamps_size = 12;
  static constexpr std::size_t most_option_bytes = 40;

  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;
  std::uint32_t sequence = 0;
  std::uint32_t acknowledgement = 0;
  std::uint8_t flags = 0;
  std::uint16_t window = 0;
  std::optional<std::uint16_t> mss;
  std::optional<std::uint8_t> window_scale;
  bool sack_permitted = false;
  std::optional<Stamps> stamps;
  std::uint8_t block_count = 0;
  // Beyond the count they are left unset: clearing them would cost a tenth of a segment's time.
  std::array<Block, 4> blocks;
  std::size_t length = 0;
  // The rest of its length is filler.
  ByteView payload;

  bool has(std::uint8_t flag) const { return (flags & flag) != 0; }
  std::uint32_t sequence_length() const {
    return static_cast<std::uint32_t>(length) + (has(TcpHeader::syn) ? 1U : 0U) +
           (has(TcpHeader::fin) ? 1U : 0U);
  }
  bool has_only_usual_options() const { return !mss && !window_scale && !sack_permitted && block_count == 0; }
  std::size_t header_size() const;

  // Returns false if the header is malformed. Options that are, or that a capture cut off, are passed over.
  bool parse(const PacketBuffer& datagram);
  Packet build(PacketPool& pool, const IpEnvelope& envelope) const;
};

}  // namespace meander
