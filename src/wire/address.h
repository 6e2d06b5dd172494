#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "wire/bytes.h"

namespace meander {

enum class IpVersion : std::uint8_t { none = 0, v4 = 4, v6 = 6 };

// An IPv4 or IPv6 address. IPv4 takes the first four bytes, so that one prefix match serves both.
class Address {
 public:
  constexpr Address() = default;
  // `bytes` holds 4 or 16 bytes in network order.
  explicit Address(ByteView bytes) {
    if (bytes.size() == 4) {
      high_ = std::uint64_t{load<std::uint32_t>(bytes, 0)} << 32;
      version_ = IpVersion::v4;
    } else {
      high_ = load<std::uint64_t>(bytes, 0);
      low_ = load<std::uint64_t>(bytes, 8);
      version_ = IpVersion::v6;
    }
  }

  static std::optional<Address> parse(std::string_view text);
  std::string text() const;

  IpVersion version() const { return version_; }
  std::size_t size() const { return version_ == IpVersion::v4 ? 4 : 16; }
  unsigned bit_count() const { return version_ == IpVersion::v4 ? 32 : 128; }
  // Writes size() bytes.
  void write_to(ByteSpan bytes) const;
  // With all but the first `length` bits cleared.
  Address masked(unsigned length) const;
  Address plus(std::uint32_t offset) const;
  bool is_multicast() const { return version_ == IpVersion::v4 ? high_ >> 60 == 0xe : high_ >> 56 == 0xff; }
  // Names one host on a network: not a group, broadcast, loopback or unspecified address.
  bool is_unicast() const {
    const std::uint64_t first_byte = high_ >> 56;
    return version_ == IpVersion::v4 ? first_byte != 0 && first_byte != 127 && first_byte < 224
                                     : !is_multicast() && (high_ != 0 || low_ > 1);
  }
  // Counts in an Internet checksum as its bytes do.
  std::uint32_t word_sum() const {
    const std::uint64_t sum = (high_ >> 32) + (high_ & 0xffffffff) + (low_ >> 32) + (low_ & 0xffffffff);
    return static_cast<std::uint32_t>((sum >> 16) + (sum & 0xffff));
  }
  std::uint64_t hash() const { return high_ + low_ * 0xff51afd7ed558ccd + (low_ >> 29); }

  friend auto operator<=>(const Address&, const Address&) = default;

 private:
  std::uint64_t high_ = 0;
  std::uint64_t low_ = 0;
  IpVersion version_ = IpVersion::none;
};

struct Prefix {
  Address network;
  unsigned length = 0;

  // "10.0.0.0/8", or an address alone, which stands for itself.
  static std::optional<Prefix> parse(std::string_view text);
  std::string text() const;
  bool contains(const Address& address) const { return address.masked(length) == network; }

  friend auto operator<=>(const Prefix&, const Prefix&) = default;
};

// Both throw a UsageError.
Address parse_address(std::string_view text);
Prefix parse_prefix(std::string_view text);
// As against a node's name.
bool looks_like_address(std::string_view text);

struct Endpoint {
  Address address;
  std::uint16_t port = 0;

  // "10.0.0.1:80" or "[2001:db8::1]:80".
  std::string text() const;

  friend auto operator<=>(const Endpoint&, const Endpoint&) = default;
};

}  // namespace meander
