// A network between ports, in real time.
#pragma once

#include <deque>
#include <functional>

#include "apps/traffic.h"
#include "emu/ports/egress.h"
#include "emu/ports/ethernet_edge.h"
#include "wire/fragment_index.h"

namespace meander {

inline constexpr Bytes default_memory_limit{512'000'000};

// A port, and the node whose packets it carries.
struct Attachment {
  // None for a port that takes whatever arrives at any node, and is not read.
  NodeId node = no_node;
  Port* port = nullptr;
  // Frames cross whole between ports that are beside their nodes. A real node's port speaks IP to the
  // topology.
  Node::Role role = Node::Role::beside_outside;
  // For an Ethernet port whose one host needs no ARP.
  std::optional<MacAddress> only_neighbour{};
};

struct EmulatorOptions {
  // While the packets held take more, new ones are dropped.
  Bytes memory_limit = default_memory_limit;
  SideCapture* capture = nullptr;
  Notify warn;
  // Called a moment after packets have moved, and never while none do.
  std::function<void()> on_activity;
  TrafficPlan traffic;
};

// Something before a port that may hold packets up.
class Gate : public PacketSink {
 public:
  virtual std::size_t held() const = 0;
};

class Emulator final : private PacketSink {
 public:
  // The topology and the ports must outlive it.
  Emulator(World& world, RealtimeLoop& loop, const Topology& topology,
           const std::vector<Attachment>& attachments, EmulatorOptions options);
  ~Emulator() override;

  // Sends a capture's packet in at the model's present time. Returns its flow, which lasts until the next
  // packet enters, and its direction.
  std::pair<const Flow*, Direction> enter_recorded(Packet packet, const FlowKey& key, FlowHash hash);

  // Packets for the server's side go to `gate`, which passes them to send_out(). Null removes it.
  void set_gate(Gate* gate) { gate_ = gate; }
  void send_out(Packet packet);
  // For a gate to show the server's port a packet a second time, outside the model and its counts.
  Packet copy_of(const PacketBuffer& packet) { return world_.pool.flatten(packet); }
  void send_again(const PacketBuffer& copy) const { exits_[copy.to_node]->port.send(copy, {}, {}); }

  void stop_measuring_lateness() { lateness_.close(); }
  // For a packet that is being recorded now, which counts as activity.
  Timestamp timestamp();
  Network& network() { return network_; }
  const DurationHistogram& lateness() const { return lateness_; }
  // What ended the run early, if anything did.
  const std::optional<std::string>& failure() const { return failure_; }
  Report report();

 private:
  struct End {
    End(Emulator& emulator, const Attachment& attachment);

    NodeId node;
    Port& port;
    std::uint32_t number;
    // The direction of all that it sends, if its node is the client's or the server's.
    std::optional<Direction> side;
    std::optional<EthernetEdge> edge;
    PortMonitor monitor;
    Egress egress;
    std::optional<ReadWatch> watch;
  };

  bool read_from(End& end);
  void take_in(End& end, Port::Received frame);
  // Returns false, having dropped the packet, if there is no memory for it.
  bool admit(Packet& packet);
  void receive(Packet packet) override;
  void flush();

  World& world_;
  RealtimeLoop& loop_;
  EmulatorOptions options_;
  DurationHistogram lateness_;
  Network network_;
  std::deque<End> ends_;
  // By node.
  std::vector<End*> exits_;
  std::vector<End*> unflushed_;
  Gate* gate_ = nullptr;
  FragmentIndex fragments_;
  std::vector<Packet> segments_;
  std::uint64_t unreadable_frames_ = 0;
  std::optional<std::string> failure_;
  Alarm activity_;
  std::optional<Traffic> traffic_;
};

}  // namespace meander
