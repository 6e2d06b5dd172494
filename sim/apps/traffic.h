// The simulated applications of a run.
#pragma once

#include <unordered_set>

#include "apps/application.h"
#include "capture/side_capture.h"
#include "tcp/setup.h"

namespace meander {

class Traffic : private Tap {
 public:
  struct Options {
    // Records the applications' packets, at the time stamps that `clock` gives.
    SideCapture* capture = nullptr;
    std::function<Timestamp()> clock{};
  };

  Traffic(World& world, Network& network, TrafficPlan plan, Options options);
  ~Traffic() override;

  bool has_flows() const { return !plan_.flows.empty(); }
  void add_results(Report& report) const;

  // For the applications.
  World& world() const { return world_; }
  Network& network() const { return network_; }
  // The flow stays open until its pin is taken away.
  Flow& open_flow(const FlowPlan& plan) const;
  Time warmup_end() const { return Time{plan_.warmup}; }
  // Bits a second over the part of the plan's time that is after the warm-up; none if there is no such part.
  std::optional<double> rate_after_warmup(Bytes bytes, const FlowPlan& plan, Time now) const;
  // Takes datagrams on any node, and counts their payload into their flows.
  Transport& udp_sink() { return udp_sink_; }
  TcpStack& tcp_at(NodeId node);
  // Listens at the plan's destination for the connection of this flow alone.
  void expect_connection(const FlowPlan& plan, const Flow& flow, ConnectionSetup setup);
  void forget_connection(const Flow& flow) { expected_.erase(&flow); }
  // Its destination is a real host or a service, and not an end of its own.
  bool has_foreign_peer(const FlowPlan& plan) const;
  // A source port for `key` that no connection of the node has, or is planned to have.
  std::optional<std::uint16_t> spare_port(NodeId node, FlowKey key, unsigned most_tries = 1024);

 private:
  class UdpSink final : public Transport {
   public:
    explicit UdpSink(const Traffic& traffic) : traffic_(traffic) {}
    void receive(const PacketBuffer& datagram) override;

   private:
    const Traffic& traffic_;
  };

  void sent(const PacketBuffer& packet) override { options_.capture->entered(packet, options_.clock()); }
  void arrived(const PacketBuffer& packet) override { options_.capture->arrived(packet, options_.clock()); }

  World& world_;
  Network& network_;
  TrafficPlan plan_;
  Options options_;
  UdpSink udp_sink_{*this};
  std::unordered_map<const Flow*, ConnectionSetup> expected_;
  std::unordered_set<std::uint64_t> planned_conversations_;
  std::uint64_t ports_tried_ = 0;
  std::vector<std::unique_ptr<Application>> applications_;
  std::map<NodeId, std::unique_ptr<TcpStack>> tcp_stacks_;
};

}  // namespace meander
