#include "apps/traffic.h"

#include "tcp/stack.h"

namespace meander {

namespace {

// Jain, Chiu and Hawe (1984), over the goodput of the planned TCP flows.
void add_fairness(Report& report) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const Flow* flow : report.flows) {
    const auto found = report.applications.find(flow->number);
    if (flow->key.protocol != Protocol::tcp || found == report.applications.end()) continue;
    const auto goodput = number_in(found->second, "goodput_bps");
    if (!goodput || !text_in(found->second, "of").empty()) continue;
    count += 1;
    sum += *goodput;
    squares += *goodput * *goodput;
  }
  if (count >= 2 && squares > 0) report.totals.emplace_back("fairness", sum * sum / count / squares);
}

}  // namespace

Traffic::Traffic(World& world, Network& network, TrafficPlan plan, Options options)
    : world_(world), network_(network), plan_(std::move(plan)), options_(std::move(options)) {
  if (options_.capture != nullptr) network.set_tap(this);
  applications_.reserve(plan_.services.size() + plan_.flows.size());
  for (const ServicePlan& service : plan_.services) applications_.push_back(service.make(*this, service));
  for (const FlowPlan& flow : plan_.flows) applications_.push_back(flow.make(*this, flow));
}

Traffic::~Traffic() { network_.set_tap(nullptr); }

void Traffic::add_results(Report& report) const {
  for (const auto& application : applications_) application->add_results(report);
  add_fairness(report);
}

bool Traffic::has_foreign_peer(const FlowPlan& plan) const {
  const auto serves = [&](const ServicePlan& service) {
    return service.node == plan.to && service.port == plan.port;
  };
  return network_.node(plan.to).role() == Node::Role::real || std::ranges::any_of(plan_.services, serves);
}

std::optional<std::uint16_t> Traffic::spare_port(NodeId node, FlowKey key, unsigned most_tries) {
  constexpr unsigned lowest = 1024;
  constexpr unsigned first = 32768;
  constexpr unsigned count = 65536 - lowest;
  if (ports_tried_ == 0) {
    for (const FlowPlan& flow : plan_.flows) planned_conversations_.insert(FlowHash(flow.key()).conversation);
  }
  for (unsigned attempt = 0; attempt < most_tries; ++attempt) {
    key.source.port = static_cast<std::uint16_t>(lowest + (first - lowest + ports_tried_++) % count);
    if (!planned_conversations_.contains(FlowHash(key).conversation) && tcp_at(node).is_free(key) &&
        !tcp_at(node).is_listening(key.source.port))
      return key.source.port;
  }
  return std::nullopt;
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
  tcp_at(plan.to).listen(plan.port, [this](const ConnectionRoute& route) {
    const auto entry = expected_.extract(route.flow);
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
