#include "apps/flow_plans.h"

#include <fmt/core.h>

#include <set>

#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander {
namespace {

// RFC 863's discard service.
constexpr std::uint16_t default_port = 9;

constexpr std::size_t flows_sampled_unasked = 12;

std::uint16_t parse_port(std::string_view text) {
  return static_cast<std::uint16_t>(count_between(1, 65535)(text));
}

template <class Kind>
const Kind& kind_named(std::span<const Kind> kinds, const Setting& name) {
  const std::vector<std::string_view> names = names_of(kinds);
  return kinds[name.parse([&](std::string_view text) { return choose(text, names); })];
}

void refuse_tcp_keys(const Setting& flow, std::string_view app) {
  for (const std::string_view key : {"cc", "tcp"}) {
    if (const Setting* given = TableReader(flow).take(key))
      given->fail(
          fmt::format("is for TCP, which \"{}\" is not{}", app, app == "onoff" ? "; \"tcp-onoff\" is" : ""));
  }
}

ServicePlan read_service(const Setting& setting, const Topology& topology) {
  TableReader table(setting);
  const ServiceKind& kind = kind_named(service_kinds(), table.require("app"));
  const Setting* node = topology.has_sides() ? table.take("node") : &table.require("node");
  ServicePlan plan;
  plan.node = node == nullptr ? topology.side.down
                              : node->parse([&](std::string_view name) { return topology.node_named(name); });
  plan.port = table.optional("port", parse_port).value_or(kind.usual_port);
  const Setting* name = table.take("name");
  plan.name =
      name != nullptr ? name->value() : fmt::format("{}:{}", topology.nodes[plan.node].name, plan.port);
  plan.make = kind.read(table);
  table.finish();
  return plan;
}

class Planner {
 public:
  explicit Planner(const Scenario& scenario)
      : scenario_(scenario), topology_(scenario.topology), routes_(topology_) {}

  std::vector<FlowPlan> plan() {
    for (const Setting& flow : scenario_.flows) read(flow);
    return std::move(plans_);
  }

 private:
  void read(const Setting& setting) {
    TableReader table(setting);
    const Setting* app = table.take("app");
    const ApplicationKind& kind =
        app == nullptr ? application_kinds()[0] : kind_named(application_kinds(), *app);
    if (kind.protocol != Protocol::tcp) refuse_tcp_keys(setting, kind.name);

    FlowPlan plan;
    read_ends(table, plan);
    read_header_fields(table, kind.protocol, plan.envelope);
    if (has_ports(kind.protocol)) {
      plan.port = table.optional("port", parse_port).value_or(default_port);
      table.read("source_port", plan.source_port, parse_port);
    }
    const bool port_may_move =
        has_ports(kind.protocol) && plan.source_port == 0 && table.take("port") == nullptr;
    const std::optional<bool> is_sampled =
        kind.protocol == Protocol::icmp ? false : table.optional("series", parse_switch);
    plan.start = Time{table.optional("start", parse_duration).value_or(Duration{})};
    if (const auto stop = table.optional("stop", parse_duration)) plan.stop = Time{*stop};
    if (scenario_.duration) plan.stop = std::min(plan.stop, Time{*scenario_.duration});
    if (const Setting* name = table.take("name")) plan.name = name->value();
    const std::uint64_t count = table.optional("count", count_between(1, 4'000'000)).value_or(1);
    const Duration stagger = table.optional("stagger", parse_duration).value_or(Duration{});
    plan.is_endless = kind.sends_all_it_may && TableReader(setting).take("rate") == nullptr;
    plan.make = kind.read(table, plan);
    table.finish();
    if (kind.protocol != Protocol::udp && plan.to != no_node)
      require_route(setting, plan.to, plan.from, plan.envelope.source);

    const Identity alike =
        Identity{} / topology_.nodes[plan.from].name / plan.envelope.destination.hash() / kind.name;
    for (std::uint64_t copy = 1; copy <= count; ++copy, plan.start += stagger) {
      if (plan.start >= plan.stop)
        setting.fail(fmt::format(
            "{} would start only when it stops or the run ends",
            copy == 1 ? "the flow" : fmt::format("with its \"stagger\", flow {} of {}", copy, count)));
      FlowPlan& added = plans_.emplace_back(plan);
      if (!plan.name.empty() && count > 1) added.name += fmt::format("-{}", copy);
      added.identity = plan.name.empty() ? alike / ++flows_alike_[alike.value] : Identity{} / added.name;
      if (plan.name.empty()) added.name = fmt::format("flow-{}", plans_.size());
      if (!names_.insert(added.name).second) setting.fail("two flows are named " + in_quotes(added.name));
      added.is_sampled = is_sampled.value_or(plans_.size() <= flows_sampled_unasked);
      choose_ports(setting, added, port_may_move);
      plan.port = added.port;
    }
  }

  static void read_header_fields(TableReader& table, Protocol protocol, IpEnvelope& envelope) {
    const bool v4 = envelope.source.version() == IpVersion::v4;
    envelope.protocol = protocol == Protocol::icmp && !v4 ? Protocol::icmpv6 : protocol;
    read_dscp_and_ttl(table, envelope);
    if (table.optional("ecn", parse_switch).value_or(false)) envelope.ecn = Ecn::capable_0;
    if (v4 && protocol != Protocol::tcp) table.read("dont_fragment", envelope.dont_fragment, parse_switch);
  }

  void choose_ports(const Setting& setting, FlowPlan& plan, bool port_may_move) {
    const bool is_source_given = plan.source_port != 0;
    for (; !choose_source_port(plan); ++plan.port, plan.source_port = 0) {
      if (!port_may_move || plan.port == 65535)
        setting.fail(
            is_source_given
                ? "another flow has the same addresses and ports"
                : fmt::format("there are too many flows to that destination: no {} is left",
                              has_ports(plan.envelope.protocol) ? "source port" : "ping identifier"));
    }
  }

  void read_ends(TableReader& table, FlowPlan& plan) const {
    const auto node_named = [this](std::string_view name) { return topology_.node_named(name); };
    const auto ip = table.optional("ip", [](std::string_view text) {
      return choose(text, {"4", "6"}) == 0 ? IpVersion::v4 : IpVersion::v6;
    });
    const Setting* from = topology_.has_sides() ? table.take("from") : &table.require("from");
    const Setting* to = topology_.has_sides() ? table.take("to") : &table.require("to");
    plan.from = from == nullptr ? topology_.side.up : from->parse(node_named);

    Address& destination = plan.envelope.destination;
    if (to != nullptr && looks_like_address(to->value()) && !topology_.node_ids.contains(to->value())) {
      destination = to->parse(parse_address);
      if (ip && ip != destination.version()) to->fail("is not of the version that \"ip\" asks for");
      plan.to = routes_.owner_of(destination);
      if (destination.is_multicast()) plan.to = no_node;
      if (plan.to == no_node && routes_.members_of(destination).empty()) {
        to->fail(destination.is_multicast() ? "is unreachable: no node has it among its groups"
                                            : "is unreachable: no node has that address");
      }
    } else {
      plan.to = to == nullptr ? topology_.side.down : to->parse(node_named);
      destination = topology_.nodes[plan.to].address(ip.value_or(IpVersion::v4));
    }
    plan.envelope.source = topology_.nodes[plan.from].address(destination.version());
    const Setting& place = to == nullptr ? table.table() : *to;
    if (plan.to == plan.from) place.fail("a flow needs two different nodes");
    if (plan.to != no_node) require_route(place, plan.from, plan.to, destination);
    for (const NodeId member : routes_.members_of(destination)) {
      require_route(place, plan.from, member, topology_.nodes[member].address(destination.version()));
    }
  }

  void require_route(const Setting& place, NodeId from, NodeId to, const Address& address) const {
    const Walk walk = routes_.walk(from, to, address);
    if (walk.end == Walk::End::arrived) return;
    place.fail(fmt::format("{} is unreachable from {}: {}", in_quotes(topology_.nodes[to].name),
                           in_quotes(topology_.nodes[from].name), routes_.explain(walk)));
  }

  // From the dynamic range of RFC 6335, and when that is used up, from below it.
  bool choose_source_port(FlowPlan& plan) {
    constexpr unsigned lowest = 1024;
    constexpr unsigned first = 49152;
    constexpr unsigned count = 65536 - lowest;
    const bool is_given = plan.source_port != 0;
    for (unsigned attempt = 0; attempt < (is_given ? 1 : count); ++attempt) {
      if (!is_given)
        plan.source_port =
            static_cast<std::uint16_t>(lowest + (first - lowest + ports_tried_[plan.from]++) % count);
      if (!has_ports(plan.envelope.protocol)) plan.port = plan.source_port;
      if (conversations_.insert(FlowHash(plan.key()).conversation).second) return true;
    }
    return false;
  }

  const Scenario& scenario_;
  const Topology& topology_;
  Routes routes_;
  std::vector<FlowPlan> plans_;
  std::set<std::string> names_;
  std::set<std::uint64_t> conversations_;
  std::map<std::uint64_t, std::uint64_t> flows_alike_;
  std::map<NodeId, unsigned> ports_tried_;
};

}  // namespace

void read_dscp_and_ttl(TableReader& table, IpEnvelope& envelope) {
  table.read("dscp", envelope.dscp, parse_dscp);
  table.read("ttl", envelope.ttl,
             [](std::string_view text) { return static_cast<std::uint8_t>(count_between(1, 255)(text)); });
}

TrafficPlan plan_traffic(const Scenario& scenario) {
  TrafficPlan plan;
  plan.warmup = scenario.warmup;
  std::set<std::pair<NodeId, std::uint16_t>> taken;
  for (const Setting& setting : scenario.services) {
    const ServicePlan& service = plan.services.emplace_back(read_service(setting, scenario.topology));
    if (!taken.emplace(service.node, service.port).second)
      setting.fail("another service has the same node and port");
  }
  if (!scenario.flows.empty()) plan.flows = Planner(scenario).plan();
  return plan;
}

}  // namespace meander
