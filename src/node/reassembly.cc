#include "node/reassembly.h"

#include <algorithm>

#include "wire/checksum.h"

namespace meander {
namespace {

constexpr std::size_t fragment_header_size = 8;
constexpr std::size_t largest_length = 65535;

// Where a fragment's parts lie, from the start of its IP header.
struct Parts {
  // What the whole datagram keeps of the first fragment's headers.
  std::size_t kept = 0;
  // For IPv6, the field that names the fragment header.
  std::size_t named_at = 0;
  std::size_t payload_at = 0;
  std::size_t offset = 0;
  bool more = false;
};

Parts parts_of(const PacketBuffer& fragment) {
  const ByteView ip = fragment.network();
  if (fragment.layout.version == IpVersion::v4) {
    const Ipv4Header header{ip};
    return {header.size(), 0, header.size(), header.fragment_offset(), header.more_fragments()};
  }
  Parts parts{Ipv6Header::size, Ipv6Header::next_header_offset};
  while (Protocol{ip[parts.named_at]} != Protocol::fragment) {
    const std::size_t size = extension_size(Protocol{ip[parts.named_at]}, ip[parts.kept + 1]);
    parts.named_at = parts.kept;
    parts.kept += size;
  }
  const unsigned field = load<std::uint16_t>(ip, parts.kept + 2);
  return {parts.kept, parts.named_at, parts.kept + fragment_header_size, field & ~7U, (field & 1) != 0};
}

// Tiny fragments cost their records too.
Bytes memory_for(const PacketBuffer& fragment) { return fragment.size() + Bytes{sizeof(PacketBuffer)}; }

}  // namespace

Reassembly::Reassembly(World& world, const IpSettings& settings, Complain complain)
    : world_(world),
      settings_(settings),
      complain_(std::move(complain)),
      timer_(world.scheduler, call<&Reassembly::expire>(this)) {}

Packet Reassembly::add(Packet fragment) {
  const bool v4 = fragment->layout.version == IpVersion::v4;
  const Parts parts = parts_of(*fragment);
  const std::size_t size =
      fragment->layout.size - std::min<std::size_t>(parts.payload_at, fragment->layout.size);
  const std::size_t end = parts.offset + size;
  const bool ragged =
      size == 0 || (parts.more && size % 8 != 0) || fragment->layout.size > fragment->network().size();
  if (ragged || end + parts.kept > largest_length + (v4 ? 0 : Ipv6Header::size)) {
    // RFC 8200, 4.5, names the field at fault.
    if (!v4)
      complain_(*fragment, {IcmpError::Kind::bad_field,
                            static_cast<std::uint32_t>(ragged ? Ipv6Header::length_offset : parts.kept + 2)});
    world_.ledger.drop(std::move(fragment), DropReason::bad_fragment);
    return nullptr;
  }

  fragment->spend_on(DelayPart::queue, world_.now());
  const Key key{fragment->source(), fragment->destination(), fragment->layout.fragment_id,
                v4 ? fragment->layout.protocol : Protocol::fragment};
  const auto [entry, is_new] = index_.try_emplace(key);
  if (is_new)
    entry->second = datagrams_.insert(datagrams_.end(), {key, world_.now() + settings_.reassembly_timeout});
  if (!timer_.armed()) timer_.arm(datagrams_.front().expires);
  const Datagrams::iterator datagram = entry->second;

  // An exact repeat is harmless. Any other overlap spoils the datagram (RFC 5722).
  const auto after = datagram->pieces.lower_bound(end);
  const auto before = after == datagram->pieces.begin() ? datagram->pieces.end() : std::prev(after);
  const bool overlaps =
      before != datagram->pieces.end() && before->first + before->second.payload.size() > parts.offset;
  const bool beyond_end = datagram->total ? end > *datagram->total || (!parts.more && end != *datagram->total)
                                          : !parts.more && after != datagram->pieces.end();
  if (overlaps || beyond_end) {
    const bool repeats = overlaps && before->first == parts.offset && before->second.payload.size() == size;
    world_.ledger.drop(std::move(fragment), DropReason::bad_fragment);
    if (!repeats) close(datagram, DropReason::bad_fragment);
    return nullptr;
  }

  ++held_;
  memory_ += memory_for(*fragment);
  datagram->received += size;
  if (!parts.more) datagram->total = end;
  const ByteView payload = fragment->network().subspan(parts.payload_at, size);
  datagram->pieces.emplace(parts.offset, Piece{std::move(fragment), payload});
  Packet whole;
  if (datagram->received == datagram->total) {
    whole = join(*datagram);
    close(datagram, std::nullopt);
  }
  while (memory_ > settings_.reassembly_memory) close(datagrams_.begin(), DropReason::reassembly_memory);
  return whole;
}

Packet Reassembly::join(const Datagram& datagram) const {
  const PacketBuffer& first = *datagram.pieces.begin()->second.packet;
  const Parts parts = parts_of(first);
  const std::size_t ip_size = parts.kept + datagram.received;
  Packet whole = world_.pool.allocate(first.layout.network + ip_size);
  whole->inherit(first);
  auto out =
      std::ranges::copy(first.bytes().first(first.layout.network + parts.kept), whole->bytes().begin()).out;
  for (const auto& piece : datagram.pieces) out = std::ranges::copy(piece.second.payload, out).out;

  const ByteSpan ip = whole->bytes().subspan(first.layout.network);
  if (first.layout.version == IpVersion::v4) {
    store(ip, Ipv4Header::length_offset, static_cast<std::uint16_t>(ip_size));
    store<std::uint16_t>(ip, Ipv4Header::fragment_field_offset, 0);
    fill_ipv4_checksum(ip);
  } else {
    store(ip, Ipv6Header::length_offset, static_cast<std::uint16_t>(ip_size - Ipv6Header::size));
    ip[parts.named_at] = first.network()[parts.kept];
  }
  whole->parse(first.link_type, static_cast<std::uint32_t>(whole->bytes().size()));
  return whole;
}

void Reassembly::close(Datagrams::iterator datagram, std::optional<DropReason> reason) {
  for (auto& [offset, piece] : datagram->pieces) {
    --held_;
    memory_ -= memory_for(*piece.packet);
    reason ? world_.ledger.drop(std::move(piece.packet), *reason)
           : world_.ledger.deliver(*piece.packet, world_.now());
  }
  index_.erase(datagram->key);
  datagrams_.erase(datagram);
}

void Reassembly::expire() {
  while (!datagrams_.empty() && datagrams_.front().expires <= world_.now()) {
    // Only a sender whose first fragment came is told (RFC 792).
    const auto& pieces = datagrams_.front().pieces;
    const Packet first = pieces.contains(0) ? world_.pool.clone(*pieces.at(0).packet) : nullptr;
    close(datagrams_.begin(), DropReason::reassembly_timeout);
    if (first) complain_(*first, {IcmpError::Kind::reassembly_timed_out});
  }
  if (!datagrams_.empty()) timer_.arm(datagrams_.front().expires);
}

}  // namespace meander
