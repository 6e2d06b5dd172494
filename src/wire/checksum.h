// The Internet checksum (RFC 1071).
#pragma once

#include <cstdint>

#include "wire/headers.h"

namespace meander {

class Checksum {
 public:
  // Only the last run of bytes may have an odd length.
  Checksum& add(ByteView bytes);
  Checksum& add(std::uint32_t number) {
    sum_ += number;
    return *this;
  }
  // Takes a number out again, for an incremental update (RFC 1624).
  Checksum& remove(std::uint32_t number) { return add(~number); }

  // The one's-complement sum.
  std::uint16_t sum() const;
  // What goes into a header.
  std::uint16_t field() const { return static_cast<std::uint16_t>(~sum()); }

 private:
  std::uint64_t sum_ = 0;
};

// The sum of the pseudo-header (RFC 9293, 3.1) of the IPv4 or IPv6 packet `packet`.
Checksum pseudo_header(ByteView packet, Protocol protocol, std::size_t transport_size);

// Computes the checksum of the IPv4 header that `packet` starts with, and stores it.
void fill_ipv4_checksum(ByteSpan packet);

}  // namespace meander
