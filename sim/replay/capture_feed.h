// A capture as a source of packets for the model: parsed, keyed by flow, and in order of time.
#pragma once

#include <deque>
#include <optional>

#include "capture/capture_reader.h"
#include "wire/fragment_index.h"
#include "wire/packet_pool.h"

namespace meander {

class CaptureFeed : Pinned {
 public:
  struct Item {
    Packet packet;
    FlowKey key;
    FlowHash hash;
    // Since the first packet. A stamp that is absent or runs backwards counts as the latest so far.
    Time time;
  };

  // `handle` gets all that is not a packet, as it is read.
  CaptureFeed(CaptureReader& reader, PacketPool& pool, CaptureReader::MetadataHandler handle)
      : reader_(reader), pool_(pool), handle_(std::move(handle)) {}

  // Returns false at the end.
  bool next(Item& item);

  // The recorded time of the first packet.
  Timestamp origin() const { return origin_.value_or(Timestamp{}); }
  // A little ahead of those handed out, while a fragment waits for the first of its datagram.
  std::uint64_t packets_read() const { return packets_read_; }
  // About the time stamps read so far.
  Warnings warnings() const;

 private:
  bool read(Item& item);
  void resolve_fragment(Item& item);

  CaptureReader& reader_;
  PacketPool& pool_;
  CaptureReader::MetadataHandler handle_;
  FragmentIndex fragments_;
  std::deque<Item> read_ahead_;
  Bytes bytes_ahead_;
  std::optional<Timestamp> origin_;
  Time latest_;
  std::uint64_t packets_read_ = 0;
  std::uint64_t backward_stamps_ = 0;
  std::uint64_t absent_stamps_ = 0;
};

}  // namespace meander
