// A recorded TCP connection as a list of segments in stream offsets, and what is known of its two ends.
#pragma once

#include <string_view>

#include "reactive/recording.h"
#include "tcp/segment.h"

namespace meander {

struct SeenSegment {
  Time time;
  Offset start = 0;
  // Both are in the peer's stream, and mean something only with the ACK flag.
  Offset acknowledged = 0;
  Offset window_end = 0;
  std::int64_t length = 0;
  // Of its payload, as far as it was captured.
  Spool::Address payload_at = 0;
  std::int64_t captured = 0;
  std::uint32_t stamp = 0;
  std::uint32_t echoed_stamp = 0;
  std::uint16_t ip_id = 0;
  // Since its sender's last, if only a few.
  std::uint8_t ids_skipped = 0;
  std::uint16_t header_size = 0;
  std::uint8_t flags = 0;
  Direction direction = Direction::up;
  // The same transmission was captured before, on this interface or another.
  bool is_copy = false;
  bool has_stamps = false;
  bool has_blocks = false;
  bool reports_duplicate = false;

  bool has(std::uint8_t flag) const { return (flags & flag) != 0; }
  Offset end() const { return start + length + (has(TcpHeader::syn | TcpHeader::fin) ? 1 : 0); }
  bool acknowledges() const { return has(TcpHeader::ack) && !is_copy; }
};

struct RecordedEnd {
  // Its SYN, as recorded or as its later segments suggest.
  Segment syn;
  bool syn_was_seen = false;
  bool pushes = false;
  // Its first packet, for the headers below TCP.
  Spool::Address first_packet = 0;
  std::uint64_t packets = 0;
  // Those whose IP identification follows the last one's.
  std::uint64_t ids_in_order = 0;
  // Past its last byte.
  Offset stream_end = 1;
  // The payload of a full segment.
  std::int64_t full_size = 0;

  // Then a skipped number is a packet that was lost before the sniffer.
  bool numbers_packets_in_order() const { return ids_in_order * 2 > packets; }
  // Offloaded segments are several full ones.
  bool is_full(std::int64_t length) const {
    return length > 0 &&
           (length % full_size == 0 ||
            (length < full_size && length + std::int64_t{Segment::most_option_bytes} >= full_size));
  }
  std::int64_t segments_in(std::int64_t length) const { return (length + full_size - 1) / full_size; }
};

class Survey {
 public:
  enum class Opening : std::uint8_t { handshake, mid_stream, refused };

  Survey(Recording& recording, const RecordedFlow& flow, PacketPool& pool);

  // Why it cannot be played again; empty if it can.
  std::string_view obstacle() const { return obstacle_; }
  Opening opening() const { return opening_; }
  // The direction in which the end that opened it sends, or that spoke first.
  Direction opener() const { return opener_; }
  const RecordedEnd& end(Direction direction) const { return ends_[direction]; }
  // A segment came out of order, or twice.
  bool shows_loss() const { return shows_loss_; }
  Duration duration() const { return duration_; }
  std::uint64_t packets() const { return ends_.up.packets + ends_.down.packets; }

  template <class Visit>
  void for_each_segment(Visit visit) const {
    for (std::size_t index = 0; index < segments_.size(); ++index) visit(placed(segments_[index]));
  }

 private:
  class Reader;

  SeenSegment placed(SeenSegment segment) const;

  SpooledList<SeenSegment> segments_;
  PerDirection<RecordedEnd> ends_;
  // Offsets are stored as they were counted from the first packet. This is where each SYN lies among them.
  PerDirection<Offset> origin_;
  Opening opening_ = Opening::mid_stream;
  Direction opener_ = Direction::up;
  std::string_view obstacle_;
  Duration duration_{};
  bool shows_loss_ = false;
};

}  // namespace meander
