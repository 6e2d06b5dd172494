// The one mechanism of traffic control. An element has a packet gate, a request gate, or, if it is a queue,
// both. Packets are pushed through behaviours into queues, and pulled out through schedulers when the line is
// free. A queue discipline is a queue that stands alone.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "wire/packet_queue.h"
#include "wire/world.h"

namespace meander {

// What became of a pushed packet. It travels back through the chain, so that a meter can refund its tokens.
enum class Verdict : std::uint8_t {
  // It reached an open end, and goes on from the hook.
  passed,
  taken,
  dropped,
};

struct PacketCount {
  std::int64_t count = 0;
};

// In packets, in bytes, in time at the line's rate, or without a limit.
using QueueSize = std::variant<PacketCount, Bytes, Duration, std::monostate>;

inline constexpr PacketCount default_queue_size{1000};

QueueSize parse_queue_size(std::string_view text);

// What a device tells the queues that it serves.
struct Line {
  std::optional<Rate> rate;
  // For a queue without a size of its own.
  QueueSize queue_size = default_queue_size;
  // Call it when a packet that was held back may go.
  Callback wake{};
};

// Where an element stands.
struct Site {
  World& world;
  Identity identity;
  // The elements that its references name, in the order in which it made them.
  std::vector<class Element*> referenced{};
  // Takes a packet that the element held and that has then passed, for the hook to carry on with. It is given
  // null for one that a queue has taken, so that a device can look for work.
  PacketSink* resume = nullptr;
  // For the records of what it drops. It must outlive the element.
  std::string_view name{};
};

using Counters = std::vector<std::pair<std::string, std::uint64_t>>;

class Element : Pinned {
 public:
  virtual ~Element() = default;

  // Leaves `packet` with the caller only if it has passed.
  Verdict push(Packet& packet) {
    ++packets_in_;
    return take(packet);
  }
  // Null if there is none to send now.
  Packet pull() {
    Packet packet = give();
    if (packet) ++packets_out_;
    return packet;
  }

  // For an element with a request gate, which passes it on to its inputs.
  virtual void connect(const Line& /*line*/) {}
  virtual std::size_t held() const { return 0; }
  Counters counters() const;
  std::uint64_t packets_in() const { return packets_in_; }
  std::uint64_t packets_dropped() const { return packets_dropped_; }

 protected:
  explicit Element(const Site& site) : world_(site.world), identity_(site.identity), name_(site.name) {}

  virtual Verdict take(Packet& /*packet*/) { return Verdict::passed; }
  virtual Packet give() { return nullptr; }
  virtual void add_counters(Counters& /*counters*/) const {}

  World& world() const { return world_; }
  Time now() const { return world_.now(); }
  RandomStream stream_for(const PacketBuffer& packet) const {
    return RandomStream(identity_ / packet.identity);
  }
  Identity identity() const { return identity_; }

  Verdict drop(Packet& packet, DropReason reason) {
    ++packets_dropped_;
    world_.ledger.drop(std::move(packet), reason, name_);
    return Verdict::dropped;
  }
  // For a packet that a part of the element has dropped.
  void count_drop() { ++packets_dropped_; }
  // Sets ECN's congestion mark, if the packet can carry it.
  bool mark(PacketBuffer& packet);
  // Marks the packet if `use_ecn` and it can be marked, and otherwise drops it. Returns whether it lives.
  bool signal_congestion(Packet& packet, bool use_ecn);

 private:
  World& world_;
  Identity identity_;
  std::string_view name_;
  std::uint64_t packets_in_ = 0;
  std::uint64_t packets_out_ = 0;
  std::uint64_t packets_dropped_ = 0;
  std::uint64_t packets_marked_ = 0;
};

// Stands for another element while settings are read; none for an open end.
using Reference = std::optional<std::size_t>;

// One of an element's ways on.
class Outlet {
 public:
  Outlet(const Site& site, Reference reference)
      : target_(reference ? site.referenced.at(*reference) : nullptr) {}

  Verdict push(Packet& packet) {
    ++packets_;
    return target_ == nullptr ? Verdict::passed : target_->push(packet);
  }
  std::uint64_t packets() const { return packets_; }

 private:
  Element* target_;
  std::uint64_t packets_ = 0;
};

}  // namespace meander
