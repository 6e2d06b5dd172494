#include "wire/address.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <charconv>

#include "core/error.h"
#include "core/text/words.h"

namespace meander {
namespace {

constexpr std::uint64_t leading_ones(unsigned count) {
  if (count == 0) return 0;
  return count >= 64 ? ~std::uint64_t{0} : ~std::uint64_t{0} << (64 - count);
}

}  // namespace

std::optional<Address> Address::parse(std::string_view text) {
  const std::string terminated(text);
  std::array<std::uint8_t, 16> bytes{};
  if (inet_pton(AF_INET, terminated.c_str(), bytes.data()) == 1) return Address(ByteView(bytes).first(4));
  if (inet_pton(AF_INET6, terminated.c_str(), bytes.data()) == 1) return Address(bytes);
  return std::nullopt;
}

std::string Address::text() const {
  std::array<std::uint8_t, 16> bytes{};
  write_to(bytes);
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(version_ == IpVersion::v4 ? AF_INET : AF_INET6, bytes.data(), text.data(), text.size());
  return text.data();
}

void Address::write_to(ByteSpan bytes) const {
  if (version_ == IpVersion::v4) {
    store(bytes, 0, static_cast<std::uint32_t>(high_ >> 32));
  } else {
    store(bytes, 0, high_);
    store(bytes, 8, low_);
  }
}

Address Address::masked(unsigned length) const {
  Address result = *this;
  result.high_ &= leading_ones(length);
  result.low_ &= leading_ones(length > 64 ? length - 64 : 0);
  return result;
}

std::optional<Prefix> Prefix::parse(std::string_view text) {
  const std::size_t slash = text.find('/');
  const auto address = Address::parse(text.substr(0, slash));
  if (!address) return std::nullopt;
  unsigned length = address->bit_count();
  if (slash != std::string_view::npos) {
    const auto [stop, error] = std::from_chars(text.begin() + slash + 1, text.end(), length);
    if (error != std::errc{} || stop != text.end() || length > address->bit_count()) return std::nullopt;
  }
  return Prefix{address->masked(length), length};
}

std::string Prefix::text() const {
  return length == network.bit_count() ? network.text() : fmt::format("{}/{}", network.text(), length);
}

Prefix parse_prefix(std::string_view text) {
  const auto prefix = Prefix::parse(trim(text));
  if (!prefix)
    throw UsageError(in_quotes(text) + " is not an address or a prefix like 10.0.0.0/8 or 2001:db8::/32");
  return *prefix;
}

Address parse_address(std::string_view text) {
  const auto address = Address::parse(trim(text));
  if (!address)
    throw UsageError(in_quotes(text) +
                     " is not an address like 10.0.0.1 or 2001:db8::1; for a prefix, use attach");
  return *address;
}

bool looks_like_address(std::string_view text) {
  const bool dotted = text.find('.') != std::string_view::npos &&
                      text.find_first_not_of("0123456789./ ") == std::string_view::npos;
  return dotted || text.find(':') != std::string_view::npos;
}

Address Address::plus(std::uint32_t offset) const {
  Address result = *this;
  (version_ == IpVersion::v4 ? result.high_ : result.low_) += std::uint64_t{offset}
                                                              << (version_ == IpVersion::v4 ? 32 : 0);
  return result;
}

std::string Endpoint::text() const {
  return address.version() == IpVersion::v6 ? fmt::format("[{}]:{}", address.text(), port)
                                            : fmt::format("{}:{}", address.text(), port);
}

}  // namespace meander
