// Cuts an offloaded frame into the segments that a wire would carry, and joins neighbours again.
#pragma once

#include <span>
#include <vector>

#include "wire/packet_pool.h"

namespace meander {

// Whether the frame is a whole TCP or UDP packet, with all of its bytes.
bool can_be_cut(const PacketBuffer& whole);

// The size of the link, IP and transport headers of a frame that can be cut.
std::size_t header_size(const PacketBuffer& whole);

// Appends segments of at most `payload_size` bytes. Each has its own headers, borrows its payload from
// `whole`, and leaves its checksum pending.
void cut_into_segments(PacketPool& pool, PacketBuffer& whole, std::size_t payload_size,
                       std::vector<Packet>& segments);

// Whether `next` was cut from the same TCP frame as `previous`, directly after it, and fared the same.
bool continues(const PacketBuffer& previous, const PacketBuffer& next);

// Rewrites the headers of the first of `run`, each of which continues the one before it, to stand for all
// of them. Returns their payload.
ByteView join_segments(std::span<const Packet> run);

// A whole UDP packet whose sender left its checksum to the hardware.
bool is_joinable_datagram(const PacketBuffer& packet);
// Whether cutting one frame would give exactly these two, which are joinable, one after the other.
bool follows_datagram(const PacketBuffer& previous, const PacketBuffer& next);
// That frame, for datagrams that each follow the one before.
Packet join_datagrams(PacketPool& pool, std::span<const Packet> run);

}  // namespace meander
