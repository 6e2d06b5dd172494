// An IP node. Each stage takes its time on the processor, if the node has one, and then does its work:
//
//   from a link:  prerouting* -> routing -+-> local_delivery*              * has a hook
//   from itself:  send*       -----------^+-> (forward*) fragmentation -> output* -> the link's device*
//                                         +-> multicast, to both of those
#pragma once

#include <deque>

#include "node/host_stack.h"
#include "node/processor.h"
#include "node/routes.h"
#include "path/delaybox_element.h"
#include "path/path.h"
#include "qos/graph.h"
#include "qos/token_bucket.h"

namespace meander {

// Sees what simulated nodes send and what arrives for them.
class Tap : Pinned {
 public:
  virtual ~Tap() = default;
  virtual void sent(const PacketBuffer& packet) = 0;
  virtual void arrived(const PacketBuffer& packet) = 0;
};

// What the nodes of a network share.
struct Surroundings {
  World& world;
  const Routes& routes;
  // Takes a capture's packets, and those for nodes that stand for something real, when they arrive.
  PacketSink* exit = nullptr;
  Tap* tap = nullptr;
};

struct NodeCounters {
  std::uint64_t sent = 0;
  std::uint64_t forwarded = 0;
  std::uint64_t delivered = 0;
  std::uint64_t icmp_errors = 0;
  std::uint64_t fragments_made = 0;
};

class Node final : public PacketSink {
 public:
  // The settings must outlive it.
  Node(Surroundings& surroundings, NodeId id, const NodeSettings& settings);

  // Call these in turn: one for each of its links, and then the second once.
  void add_interface(Path& path, Direction way) { interfaces_.push_back({&path, &path.link(way), way}); }
  void wire_hooks();
  // After those. It sees all points but enqueue and dequeue, which are the devices'.
  void add_probe(Probe& probe) {
    probes_.push_back(&probe);
    is_plain_ = false;
  }

  enum class Role : std::uint8_t {
    simulated,
    // Packets from outside leave the model here. Simulated ones still go to its own stack.
    beside_outside,
    // It stands for a real host or network, to which all that is for it goes.
    real,
  };
  void set_role(Role role) { role_ = role; }
  Role role() const { return role_; }

  // From a link.
  void receive(Packet packet) override;
  // From outside the model. It has been admitted, and its `to_node` is set.
  void enter(Packet packet);
  // From this node's own transports: books it into `flow`. Its `to_node` is set, or is found from its
  // address.
  void send(Packet packet, Flow& flow, Direction direction);
  // Sends an ICMP error about `offender`, if the rules allow one.
  void complain(const PacketBuffer& offender, IcmpError error);

  NodeId id() const { return id_; }
  const NodeSettings& settings() const { return settings_; }
  World& world() const { return world_; }
  HostStack& stack() { return stack_; }
  std::uint16_t next_datagram_id() { return static_cast<std::uint16_t>(++last_datagram_id_); }
  // Of the interface that leads to `destination`; the largest packet if there is no limit.
  std::size_t mtu_towards(NodeId destination, const Address& address) const;

  std::size_t held() const;
  const NodeCounters& counters() const { return counters_; }
  const Graph& graph() const { return graph_; }
  const Processor* processor() const { return processor_.get(); }
  const DelayBoxElement* delaybox() const { return delaybox_.get(); }

 private:
  struct Interface {
    Path* path;
    Link* link;
    Direction way;
  };

  struct KnownWay {
    NodeId destination = no_node;
    InterfaceId id = no_interface;
    Interface interface{};
  };

  // Where a hook carries on with a packet that one of its elements has held.
  class Resume final : public PacketSink {
   public:
    Resume(Node& node, void (Node::*step)(Packet)) : node_(node), step_(step) {}
    void receive(Packet packet) override {
      if (packet) (node_.*step_)(std::move(packet));
    }

   private:
    Node& node_;
    void (Node::*step_)(Packet);
  };

  template <Stage Next>
  void go(Packet packet) {
    if (processor_) [[unlikely]] {
      processor_->submit(Next, std::move(packet));
    } else {
      (this->*work_of(Next))(std::move(packet));
    }
  }
  static constexpr auto work_of(Stage stage) -> void (Node::*)(Packet) {
    constexpr std::array work{&Node::preroute,  &Node::route,      &Node::deliver,    &Node::start,
                              &Node::multicast, &Node::send_error, &Node::fit_to_mtu, &Node::output};
    return work[static_cast<std::size_t>(stage)];
  }
  void show(ProbePoint point, const PacketBuffer& packet) const {
    for (Probe* probe : probes_) probe->see(point, packet);
  }
  bool passes(Hook hook, Packet& packet) {
    show(static_cast<ProbePoint>(hook), *packet);
    Element* const first = hooks_[static_cast<std::size_t>(hook)];
    return first == nullptr || first->push(packet) == Verdict::passed;
  }
  bool leaves_model_here(const PacketBuffer& packet) const {
    return role_ == Role::real || (role_ == Role::beside_outside && packet.from_outside);
  }
  const Interface* plain_way_for(PacketBuffer& packet);
  const Interface* look_up_way(PacketBuffer& packet);
  void receive_by_stages(Packet packet);
  void send_by_stages(Packet packet);
  bool is_trusted(const PacketBuffer& packet) const;
  void refuse(Packet packet, DropReason reason, std::optional<IcmpError> error);

  void preroute(Packet packet);
  void start(Packet packet);
  void send_error(Packet packet) { go<Stage::send>(std::move(packet)); }
  void to_routing(Packet packet);
  void past_delaybox(Packet packet) { go<Stage::routing>(std::move(packet)); }
  void route(Packet packet);
  void multicast(Packet packet);
  void forward(Packet packet);
  void towards_output(Packet packet);
  void fit_to_mtu(Packet packet);
  void output(Packet packet);
  void transmit(Packet packet);
  void deliver(Packet packet);
  void hand_up(Packet packet);
  void hand_to_stack(Packet packet);
  std::size_t mtu_for(const PacketBuffer& packet) const;

  Surroundings& surroundings_;
  World& world_;
  NodeId id_;
  bool is_plain_ = false;
  Role role_ = Role::simulated;
  // The last few that were looked up, by their destinations.
  std::array<KnownWay, 4> known_ways_{};
  std::unique_ptr<Processor> processor_;
  std::unique_ptr<DelayBoxElement> delaybox_;
  std::array<Element*, 5> hooks_{};
  std::vector<Interface> interfaces_;
  std::vector<Probe*> probes_;
  NodeCounters counters_;
  const NodeSettings& settings_;
  std::deque<Resume> resumes_;
  Graph graph_;
  HostStack stack_;
  std::optional<TokenBucket> icmp_allowance_;
  std::uint32_t last_datagram_id_ = 0;
};

}  // namespace meander
