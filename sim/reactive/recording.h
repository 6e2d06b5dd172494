// A whole capture, sorted into flows in a spool, so that each can be studied and played by itself.
#pragma once

#include <functional>
#include <map>

#include "reactive/spool.h"
#include "replay/capture_feed.h"
#include "wire/flow_table.h"

namespace meander {

// A connection waits for a DNS answer that came at most this long before it.
inline constexpr Duration longest_wait_after_dns = std::chrono::seconds{10};

struct RecordedFlow {
  // As it looks on the way up.
  FlowKey key;
  Spool::Address first_packet = 0;
  Time start;
  // The number of the packet that gave its destination's address, or 0, and how long before it that came.
  std::uint64_t dns_answer = 0;
  Duration after_dns{};
};

struct RecordedPacket {
  // Its `number`, `direction` and `interface` are as recorded.
  Packet packet;
  Time time;
  Spool::Address address = 0;
  Spool::Address bytes_at = 0;
  std::size_t captured_length = 0;
  // 0 after its flow's last.
  Spool::Address next = 0;
  bool gives_addresses = false;
};

class Recording : Pinned {
 public:
  enum class Part : std::uint8_t { headers, whole };

  // Reads to the end. An ICMP error about UDP or a ping, and a UDP answer from another port, join the flow of
  // their request.
  void read(CaptureFeed& feed, const FlowTableSettings& settings, const std::function<void()>& on_progress);

  // In order of their starts.
  const SpooledList<RecordedFlow>& flows() const { return flows_; }
  RecordedPacket load(Spool::Address address, PacketPool& pool, Part part) const;

  template <class Visit>
  void for_each_packet(const RecordedFlow& flow, PacketPool& pool, Visit visit) const {
    for (RecordedPacket recorded = load(flow.first_packet, pool, Part::headers);;
         recorded = load(recorded.next, pool, Part::headers)) {
      visit(recorded);
      if (recorded.next == 0) return;
    }
  }

  // From the sniffer to the host and back, if a handshake or a ping has shown it.
  std::optional<Duration> round_trip_to(const Address& host) const {
    const auto found = round_trips_.find(host);
    return found == round_trips_.end() ? std::nullopt : std::optional(found->second);
  }
  Spool& spool() { return spool_; }
  std::uint64_t packet_count() const { return packet_count_; }
  Duration duration() const { return duration_; }

 private:
  class Sorter;

  Spool spool_;
  SpooledList<RecordedFlow> flows_{spool_};
  std::map<Address, Duration> round_trips_;
  std::uint64_t packet_count_ = 0;
  Duration duration_{};
};

}  // namespace meander
