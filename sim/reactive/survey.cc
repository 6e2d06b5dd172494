#include "reactive/survey.h"

#include <algorithm>

namespace meander {
namespace {

// A gap in a stream is taken for a gap in the capture up to this size.
constexpr Offset longest_gap = Offset{1} << 28;
constexpr std::uint8_t usual_window_scale = 7;

}  // namespace

class Survey::Reader {
 public:
  explicit Reader(Survey& survey) : survey_(survey) {}

  void add(const RecordedPacket& recorded) {
    const PacketBuffer& packet = *recorded.packet;
    RecordedEnd& end = survey_.ends_[packet.direction];
    Side& side = sides_[packet.direction];
    if (survey_.packets() == 0) survey_.opener_ = packet.direction;
    if (end.packets++ == 0) {
      end.first_packet = recorded.address;
      side.interface = packet.interface;
    }
    Segment segment;
    if (packet.layout.fragment != Fragment::whole) {
      survey_.obstacle_ = "TCP in IP fragments";
    } else if (!segment.parse(packet)) {
      survey_.obstacle_ = "TCP headers that are cut off or malformed";
    } else {
      note_handshake(segment, packet.direction);
      add(recorded, segment);
    }
  }

  void finish(IpVersion version) {
    if (survey_.obstacle_.empty()) choose_opening();
    for (const Direction direction : both_directions) place_stream(direction);
    for (const Direction direction : both_directions) infer_options(direction, version);
    for (const Direction direction : both_directions) find_full_size(direction);
  }

 private:
  struct Side {
    std::uint32_t interface = 0;
    // The sequence number at offset 0, until the SYN's place is known.
    std::optional<std::uint32_t> reference;
    std::optional<Offset> syn;
    std::optional<Offset> fin;
    std::optional<Offset> lowest_data;
    Offset highest = 0;
    Offset highest_data = std::numeric_limits<Offset>::min();
    Offset acknowledged = std::numeric_limits<Offset>::min();
    std::optional<Offset> first_own;
    std::optional<std::uint16_t> next_id;
    bool has_spoken = false;
    bool has_stamps = false;
    bool has_blocks = false;
    // How often each length came, among those that could be a full segment's.
    std::map<std::int64_t, int> lengths;
    std::array<SeenSegment, 4> recent{};
    std::size_t next_recent = 0;

    Offset offset_of(std::uint32_t sequence) {
      reference = reference.value_or(sequence);
      return unwrap(sequence, *reference, highest);
    }
  };

  void note_handshake(const Segment& segment, Direction direction) {
    Side& side = sides_[direction];
    side.has_stamps = side.has_stamps || segment.stamps;
    side.has_blocks = side.has_blocks || segment.block_count > 0;
    side.has_spoken = side.has_spoken || !segment.has(TcpHeader::syn | TcpHeader::rst);
    RecordedEnd& end = survey_.ends_[direction];
    end.pushes = end.pushes || segment.has(TcpHeader::psh);
    if (!segment.has(TcpHeader::syn) || end.syn_was_seen) return;
    if (!survey_.ends_[opposite(direction)].syn_was_seen)
      survey_.opener_ = segment.has(TcpHeader::ack) ? opposite(direction) : direction;
    end.syn = segment;
    end.syn.payload = {};
    end.syn_was_seen = true;
    side.syn = side.offset_of(segment.sequence);
    Side& peer = sides_[opposite(direction)];
    if (segment.has(TcpHeader::ack) && !peer.syn) peer.syn = peer.offset_of(segment.acknowledgement - 1);
  }

  void add(const RecordedPacket& recorded, const Segment& segment) {
    const PacketBuffer& packet = *recorded.packet;
    Side& side = sides_[packet.direction];
    SeenSegment seen{.time = recorded.time, .flags = segment.flags, .direction = packet.direction};
    seen.length = segment.has(TcpHeader::rst) ? 0 : static_cast<std::int64_t>(segment.length);
    seen.header_size = static_cast<std::uint16_t>(packet.layout.size - segment.length);
    const std::size_t headers = packet.layout.network + seen.header_size;
    seen.payload_at = recorded.bytes_at + headers;
    seen.captured = std::clamp(static_cast<std::int64_t>(recorded.captured_length - headers), std::int64_t{},
                               seen.length);
    seen.ip_id = static_cast<std::uint16_t>(packet.layout.fragment_id);
    seen.has_stamps = segment.stamps.has_value();
    if (segment.stamps)
      std::tie(seen.stamp, seen.echoed_stamp) = std::pair{segment.stamps->value, segment.stamps->echo};
    // A reset's numbers may be anything.
    if (segment.has(TcpHeader::rst)) seen.flags = TcpHeader::rst;
    if (!seen.has(TcpHeader::rst) && !place(seen, segment)) return;
    const auto is_same = [&](const SeenSegment& other) {
      return other.flags == seen.flags && other.start == seen.start && other.length == seen.length &&
             other.acknowledged == seen.acknowledged && other.ip_id == seen.ip_id &&
             other.stamp == seen.stamp &&
             seen.time - other.time < std::chrono::milliseconds{seen.ip_id == 0 ? 1 : 100};
    };
    seen.is_copy = packet.interface != side.interface || std::ranges::any_of(side.recent, is_same);
    if (!seen.is_copy) count_ids(seen);
    side.recent[side.next_recent++ % side.recent.size()] = seen;
    survey_.segments_.push_back(seen);
  }

  void count_ids(SeenSegment& seen) {
    constexpr int most_believable = 4;
    // An offloaded segment takes a number for each that it is cut into.
    constexpr std::int64_t usual_size = 1460;
    const auto next = static_cast<std::uint16_t>(
        seen.ip_id + std::max<std::int64_t>((seen.length + usual_size - 1) / usual_size, 1));
    const std::optional<std::uint16_t> expected = std::exchange(sides_[seen.direction].next_id, next);
    const int skipped = expected ? static_cast<std::uint16_t>(seen.ip_id - *expected) : most_believable + 1;
    if (skipped == 0) ++survey_.ends_[seen.direction].ids_in_order;
    if (skipped <= most_believable) seen.ids_skipped = static_cast<std::uint8_t>(skipped);
  }

  // Returns false for one that cannot belong to this connection.
  bool place(SeenSegment& seen, const Segment& segment) {
    Side& side = sides_[seen.direction];
    Side& peer = sides_[opposite(seen.direction)];
    seen.start = side.offset_of(segment.sequence);
    if (std::abs(seen.start - side.highest) > longest_gap) {
      if (seen.length > 0) survey_.obstacle_ = "TCP whose sequence numbers jump";
      return false;
    }
    side.first_own = side.first_own.value_or(seen.start);
    if (seen.has(TcpHeader::fin)) side.fin = side.fin.value_or(seen.start + seen.length);
    if (seen.length > 1 && seen.start < side.highest_data) survey_.shows_loss_ = true;
    if (seen.length > 0) note_data(side, seen);
    side.highest = std::max(side.highest, seen.end());
    if (!seen.has(TcpHeader::ack)) return true;
    seen.acknowledged = peer.offset_of(segment.acknowledgement);
    if (std::abs(seen.acknowledged - peer.highest) > longest_gap) return false;
    peer.acknowledged = std::max(peer.acknowledged, seen.acknowledged);
    peer.highest = std::max(peer.highest, seen.acknowledged);
    seen.window_end = seen.acknowledged +
                      (Offset{segment.window} << (seen.has(TcpHeader::syn) ? 0 : scale_of(seen.direction)));
    seen.has_blocks = segment.block_count > 0;
    seen.reports_duplicate = seen.has_blocks && peer.offset_of(segment.blocks[0].start) < seen.acknowledged;
    return true;
  }

  static void note_data(Side& side, const SeenSegment& seen) {
    constexpr std::int64_t least_full_size = 500;
    constexpr std::size_t most_lengths = 64;
    // A keep-alive may carry one byte from before the stream's next.
    if (seen.length > 1 || seen.has(TcpHeader::psh))
      side.lowest_data = std::min(side.lowest_data.value_or(seen.start), seen.start);
    side.highest_data = std::max(side.highest_data, seen.end() - (seen.has(TcpHeader::fin) ? 1 : 0));
    if (seen.length >= least_full_size &&
        (side.lengths.size() < most_lengths || side.lengths.contains(seen.length)))
      side.lengths[seen.length] += seen.has(TcpHeader::psh) ? 0 : 1;
  }

  unsigned scale_of(Direction direction) const {
    const RecordedEnd& own = survey_.ends_[direction];
    const RecordedEnd& peer = survey_.ends_[opposite(direction)];
    if (peer.syn_was_seen && !peer.syn.window_scale) return 0;
    return own.syn_was_seen ? own.syn.window_scale.value_or(0) : usual_window_scale;
  }

  void choose_opening() {
    const Direction opener = survey_.opener_;
    const bool has_syn = survey_.ends_.up.syn_was_seen || survey_.ends_.down.syn_was_seen;
    const bool was_accepted =
        survey_.ends_[opposite(opener)].syn_was_seen || sides_[opposite(opener)].has_spoken;
    if (survey_.ends_.up.packets == 0 || survey_.ends_.down.packets == 0) {
      const bool is_lone_syn = survey_.ends_[opener].syn_was_seen && !sides_[opener].has_spoken;
      survey_.obstacle_ = is_lone_syn ? "TCP that was never answered" : "TCP captured in one direction only";
    } else if (!has_syn) {
      if (!sides_.up.has_spoken || !sides_.down.has_spoken) survey_.obstacle_ = "TCP that was already closed";
    } else if (!was_accepted) {
      survey_.opening_ = Opening::refused;
    } else if (!sides_[opener].has_spoken) {
      survey_.obstacle_ = "TCP whose handshake was not completed";
    } else {
      survey_.opening_ = Opening::handshake;
    }
  }

  void place_stream(Direction direction) {
    const Side& side = sides_[direction];
    RecordedEnd& end = survey_.ends_[direction];
    // Without data, a first segment that is a keep-alive lies one before the stream.
    const Offset without_data = side.fin.value_or(std::max(side.first_own.value_or(0), side.acknowledged));
    const Offset origin = side.syn.value_or(side.lowest_data.value_or(without_data) - 1);
    survey_.origin_[direction] = origin;
    end.syn.sequence = side.reference.value_or(0) + static_cast<std::uint32_t>(origin);
    const Offset data_end = std::max(side.highest_data, origin + 1);
    // One more than was seen is acknowledged if the capture lacks only the FIN.
    const Offset known_end = side.acknowledged > data_end + 1 ? side.acknowledged : data_end;
    end.stream_end = std::max<Offset>(side.fin.value_or(known_end) - origin, 1);
  }

  void infer_options(Direction direction, IpVersion version) {
    Segment& syn = survey_.ends_[direction].syn;
    const RecordedEnd& peer = survey_.ends_[opposite(direction)];
    const std::uint16_t usual_mss = version == IpVersion::v4 ? 1460 : 1440;
    if (survey_.ends_[direction].syn_was_seen) {
      // RFC 9293, 3.7.1, unless the peer sent more than that all the same.
      const auto& sent = sides_[opposite(direction)].lengths;
      const std::uint16_t by_default = default_mss(version);
      syn.mss = syn.mss.value_or(!sent.empty() && sent.rbegin()->first > by_default ? usual_mss : by_default);
      return;
    }
    const bool has_stamps = sides_[direction].has_stamps;
    syn.flags = TcpHeader::syn;
    syn.mss = peer.syn_was_seen ? peer.syn.mss.value_or(usual_mss) : usual_mss;
    syn.sack_permitted = peer.syn_was_seen ? peer.syn.sack_permitted
                                           : has_stamps || sides_.up.has_blocks || sides_.down.has_blocks;
    if (has_stamps) syn.stamps = Segment::Stamps{};
    if (!peer.syn_was_seen || peer.syn.window_scale) syn.window_scale = usual_window_scale;
  }

  // The handshake gives it, unless the sender kept to less: full segments are those that often come without
  // PSH.
  void find_full_size(Direction direction) {
    constexpr int often = 3;

    const Segment& up = survey_.ends_.up.syn;
    const Segment& down = survey_.ends_.down.syn;
    const std::int64_t agreed = std::max<std::int64_t>(std::min(*up.mss, *down.mss), smallest_mss) -
                                (up.stamps && down.stamps ? std::int64_t{Segment::timestamps_size} : 0);
    std::int64_t& full_size = survey_.ends_[direction].full_size = agreed;
    int most = often - 1;
    for (const auto& [length, count] : sides_[direction].lengths) {
      if (length > agreed || count <= most) continue;
      most = count;
      full_size = length;
    }
  }

  Survey& survey_;
  PerDirection<Side> sides_;
};

Survey::Survey(Recording& recording, const RecordedFlow& flow, PacketPool& pool)
    : segments_(recording.spool()) {
  Reader reader(*this);
  recording.for_each_packet(flow, pool, [&](const RecordedPacket& recorded) {
    reader.add(recorded);
    duration_ = recorded.time - flow.start;
  });
  reader.finish(flow.key.source.address.version());
}

SeenSegment Survey::placed(SeenSegment segment) const {
  segment.start -= origin_[segment.direction];
  segment.acknowledged -= origin_[opposite(segment.direction)];
  segment.window_end -= origin_[opposite(segment.direction)];
  return segment;
}

}  // namespace meander
