// The simulated applications of a run.
#pragma once

#include "apps/application.h"
#include "capture/side_capture.h"
#include "tcp/setup.h"

namespace meander {

class Traffic : private Tap {
 public:
  struct Options {
    Duration warmup{};
    // Records the applications' packets, at the time stamps that `clock` gives.
    SideCapture* capture = nullptr;
    std::function<Timestamp()> clock{};
  };

  Traffic(World& world, Network& network, std::vector<FlowPlan> plans, Options options);
  ~Traffic() override;

  bool has_flows() const { return !plans_.empty(); }
  void add_results(Report& report) const;

  // For the applications.
  World& world() const { return world_; }
  Network& network() const { return network_; }
  // The flow stays open for the rest of the run.
  Flow& open_flow(const FlowPlan& plan) const;
  Time warmup_end() const { return Time{options_.warmup}; }
  // Bits a second over the part of the plan's time that is after the warm-up; none if there is no such part.
  std::optional<double> rate_after_warmup(Bytes bytes, const FlowPlan& plan, Time now) const;
  // Takes datagrams on any node, and counts their payload into their flows.
  Transport& udp_sink() { return udp_sink_; }
  TcpStack& tcp_at(NodeId node);
  // Listens at the plan's destination for the connection of this flow alone.
  void expect_connection(const FlowPlan& plan, const Flow& flow, ConnectionSetup setup);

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
  std::vector<FlowPlan> plans_;
  Options options_;
  UdpSink udp_sink_{*this};
  std::vector<std::unique_ptr<Application>> applications_;
  std::unordered_map<const Flow*, ConnectionSetup> expected_;
  std::map<NodeId, std::unique_ptr<TcpStack>> tcp_stacks_;
};

}  // namespace meander
