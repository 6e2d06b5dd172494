#include "wire/fragment_index.h"

#include <boost/unordered/unordered_flat_map.hpp>

namespace meander {
namespace {

// RFC 8200, 4.5: after this long, a receiver has given up on the datagram.
constexpr Duration lifetime = std::chrono::seconds{60};
constexpr std::size_t datagrams_per_generation = 14'000;

// RFC 791 tells datagrams apart by protocol too; IPv6 fragments need not agree on it.
std::uint64_t datagram_of(const PacketBuffer& packet) {
  const Layout& layout = packet.layout;
  const std::uint8_t protocol =
      layout.version == IpVersion::v4 ? static_cast<std::uint8_t>(layout.protocol) : 0;
  return (Identity{packet.source().hash()} / packet.destination().hash() / layout.fragment_id / protocol)
      .value;
}

}  // namespace

struct FragmentIndex::Generations {
  struct Entry {
    FlowKey key;
    Time seen;
  };
  boost::unordered_flat_map<std::uint64_t, Entry> young;
  boost::unordered_flat_map<std::uint64_t, Entry> old;
};

FragmentIndex::FragmentIndex() : generations_(std::make_unique<Generations>()) {}
FragmentIndex::~FragmentIndex() = default;

[[gnu::noinline]] void FragmentIndex::learn(const PacketBuffer& first, Time now) {
  auto& [young, old] = *generations_;
  if (young.size() >= datagrams_per_generation) {
    old.swap(young);
    young.clear();
  }
  young[datagram_of(first)] = {FlowKey::of(first), now};
}

std::optional<FlowKey> FragmentIndex::find(const PacketBuffer& later, Time now) const {
  const std::uint64_t datagram = datagram_of(later);
  for (const auto* generation : {&generations_->young, &generations_->old}) {
    const auto found = generation->find(datagram);
    if (found != generation->end() && now - found->second.seen <= lifetime) return found->second.key;
  }
  return std::nullopt;
}

}  // namespace meander
