#include "apps/traffic.h"

#include "tcp/stack.h"

namespace meander {

Traffic::Traffic(World& world, Network& network, std::vector<FlowPlan> plans, Options options)
    : world_(world), network_(network), plans_(std::move(plans)), options_(std::move(options)) {
  if (options_.capture != nullptr) network.set_tap(this);
  applications_.reserve(plans_.size());
  for (const FlowPlan& plan : plans_) applications_.push_back(plan.make(*this, plan));
}

Traffic::~Traffic() { network_.set_tap(nullptr); }

void Traffic::add_results(Report& report) const {
  for (const auto& application : applications_) application->add_results(report);
}

Flow& Traffic::open_flow(const FlowPlan& plan) const {
  Flow& flow = world_.flows.open_pinned(plan.key(), plan.start);
  flow.identity = plan.identity;
  return flow;
}

TcpStack& Traffic::tcp_at(NodeId node) {
  std::unique_ptr<TcpStack>& stack = tcp_stacks_[node];
  if (!stack) stack = std::make_unique<TcpStack>(network_.node(node));
  return *stack;
}

void Traffic::expect_connection(const FlowPlan& plan, const Flow& flow, ConnectionSetup setup) {
  expected_[&flow] = setup;
  tcp_at(plan.to).listen(plan.port, [this](const Flow& opened) {
    const auto entry = expected_.extract(&opened);
    return entry.empty() ? std::nullopt : std::optional(entry.mapped());
  });
}

std::optional<double> Traffic::rate_after_warmup(Bytes bytes, const FlowPlan& plan, Time now) const {
  const Duration measured = std::min(now, plan.stop) - std::max(warmup_end(), plan.start);
  if (measured <= Duration::zero()) return std::nullopt;
  return static_cast<double>(bytes.bits()) / to_seconds(measured);
}

void Traffic::UdpSink::receive(const PacketBuffer& datagram) {
  const Layout& layout = datagram.layout;
  if (traffic_.world_.now() < traffic_.warmup_end()) return;
  datagram.flow->payload_after_warmup +=
      Bytes{static_cast<std::int64_t>(layout.network + layout.size - layout.transport - UdpHeader::size)};
}

}  // namespace meander
