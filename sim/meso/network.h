// Routers and backbone links (3.1.1.3 to 3.1.1.6), moved a step at a time.
//
// A step sweeps from the backbone down to the hosts and back up, so only links and backlogs delay a packet.
// A router that alternates between its two queues gives each half of its capacity, and either what the other
// leaves. So the first sweep down takes at most half, and a second sweep, if needed, takes what is left.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "meso/configuration.h"
#include "meso/router_queue.h"
#include "meso/sample.h"

namespace meander::meso {

class Hosts {
 public:
  // Packets that have left their last router. What is sent in return goes on in the same step.
  virtual void receive(std::span<const Packet> packets) = 0;

 protected:
  ~Hosts() = default;
};

// Packets of every kind.
struct PacketCounts {
  std::uint64_t in = 0;
  std::uint64_t delivered = 0;
  std::uint64_t dropped = 0;
};

struct PacketsInFlight {
  std::uint64_t all = 0;
  std::uint64_t data = 0;
};

class Network : Pinned {
 public:
  Network(const Configuration& configuration, Identity identity, Sample& sample, bool keeps_matrix);

  // From a host under `access`.
  void send(RouterId access, const Packet& packet) {
    routers_[access].up.inlet().push_back(packet);
    ++counts_.in;
  }
  void step(Hosts& hosts);
  bool is_empty() const { return counts_.in == counts_.delivered + counts_.dropped; }

  // Completes the sample at the end of an interval.
  void measure();
  const PacketCounts& counts() const { return counts_; }
  // By looking in every queue and link.
  PacketsInFlight count_in_flight() const;

 private:
  struct Router {
    // Packets that it may still forward in this step.
    std::uint64_t credit = 0;
    // A backbone router has this queue only.
    RouterQueue up;
    RouterQueue down;
    // In 2^-32 packets: its capacity, and the part of a packet that earlier steps have left.
    std::uint64_t capacity = 0;
    std::uint32_t carry = 0;
    RouterId parent = 0;
    // Which queue gets the odd packet.
    bool is_turn_of_down = true;
    std::uint64_t buffer = 0;
  };

  struct Link {
    // One for each step of its delay. The one that has just arrived is filled again.
    std::vector<std::vector<Packet>> steps;
    std::size_t current = 0;
    std::uint64_t carried = 0;
  };

  enum class Sweep : std::uint8_t { first, second };

  void propagate();
  void sweep_down(Sweep sweep);
  // Returns whether a router has both capacity and packets left.
  bool sweep_up(Sweep sweep);
  void serve_backbone(RouterId id);
  void admit(RouterId id, RouterQueue& queue, std::uint64_t leaving);
  void count_in_matrix(RouterId access, std::span<const Packet> packets);
  std::uint64_t packets_so_far_on(Tier tier, std::uint32_t monitored) const;

  const Configuration& configuration_;
  const Plan& plan_;
  Sample& sample_;
  bool keeps_matrix_;
  std::vector<Router> routers_;
  std::vector<RandomStream> drop_streams_;
  std::vector<Link> links_;
  // Where a backbone router puts a packet: for each link, and then for each router that it may be bound for.
  std::vector<std::vector<Packet>*> outlets_;
  std::vector<Packet> arrived_;
  PacketCounts counts_;
  std::array<std::uint64_t, tier_names.size()> monitored_before_{};
  // A large map has too many pairs to keep a counter for each.
  boost::unordered_flat_map<std::uint32_t, std::uint64_t> matrix_;
};

}  // namespace meander::meso
