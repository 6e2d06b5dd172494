#include "scenario/node_reader.h"

#include <fmt/core.h>

#include <set>

#include "core/text/extensions.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "path/delaybox_element.h"
#include "scenario/delaybox_reader.h"
#include "scenario/processor_reader.h"

namespace meander {
namespace {

// An interface goes by the name of its link, or of the node at the other end.
class InterfaceNames {
 public:
  InterfaceNames(const Topology& topology, NodeId id) {
    const std::vector<std::size_t>& links = topology.nodes[id].links;
    for (std::size_t interface = 0; interface < links.size(); ++interface) {
      const TopologyLink& link = topology.links[links[interface]];
      by_link_.emplace(link.name, interface);
      by_neighbour_[topology.nodes[link.other_end(id)].name].push_back(interface);
    }
  }

  std::size_t operator()(std::string_view name) const {
    if (const auto link = by_link_.find(name); link != by_link_.end()) return link->second;
    if (const auto neighbour = by_neighbour_.find(name); neighbour != by_neighbour_.end()) {
      if (neighbour->second.size() == 1) return neighbour->second[0];
      throw UsageError(fmt::format("several links lead to {}; name the link", in_quotes(name)));
    }
    std::vector<std::string_view> neighbours;
    neighbours.reserve(by_neighbour_.size());
    for (const auto& entry : by_neighbour_) neighbours.push_back(entry.first);
    throw UsageError(
        fmt::format("no link leads from this node to {}; {}", in_quotes(name), suggest(name, neighbours)));
  }

 private:
  std::map<std::string_view, std::size_t> by_link_;
  std::map<std::string_view, std::vector<std::size_t>> by_neighbour_;
};

void attach(const Setting& setting, const Prefix& prefix, NodeId id, Topology& topology) {
  const auto [entry, is_new] = topology.attachments.emplace(prefix, id);
  if (!is_new && entry->second != id)
    setting.fail("already belongs to the node " + in_quotes(topology.nodes[entry->second].name));
  topology.nodes[id].attached.push_back(prefix);
}

void read_addresses(TableReader& table, NodeId id, Topology& topology) {
  for (const Setting* item : table.take_items("address")) {
    const Address address = item->parse(parse_address);
    if (!address.is_unicast()) item->fail("is not the address of one host");
    topology.nodes[id].addresses.push_back(address);
    attach(*item, {address, address.bit_count()}, id, topology);
  }
  for (const Setting* item : table.take_items("attach")) {
    const std::string word = lower_case(item->value());
    if (word != "client" && word != "server") {
      attach(*item, item->parse(parse_prefix), id, topology);
      continue;
    }
    NodeId& side = topology.side[word == "client" ? Direction::up : Direction::down];
    if (side != no_node)
      item->fail("that side is already attached to " + in_quotes(topology.nodes[side].name));
    side = id;
  }
  for (const Setting* item : table.take_items("groups")) {
    if (!topology.nodes[id].groups.emplace_back(item->parse(parse_address)).is_multicast())
      item->fail("is not a multicast address");
  }
}

void read_hooks(const Setting& setting, NodeId id, Topology& topology) {
  TableReader table(setting);
  std::vector<HookSpec>& hooks = topology.nodes[id].graph.hooks;
  const std::vector<std::string_view> names = hook_names();
  const InterfaceNames interface_named(topology, id);
  for (std::size_t index = 0; index < names.size(); ++index) {
    const Setting* named = table.take(names[index]);
    const auto hook = static_cast<Hook>(index);
    if (named == nullptr) continue;
    if (hook < Hook::enqueue ||
        (named->kind == Setting::Kind::value && topology.nodes[id].links.size() == 1)) {
      hooks.push_back({hook, 0, named->value(), named->origin});
      continue;
    }
    if (named->kind != Setting::Kind::table)
      named->fail(fmt::format("needs an interface, as in {}.NEIGHBOUR = \"element\"", names[index]));
    std::set<std::size_t> seen;
    for (const Setting& at : named->children) {
      const std::size_t interface =
          at.parse([&](std::string_view /*element*/) { return interface_named(at.key); });
      if (!seen.insert(interface).second) at.fail("that interface already has this hook");
      hooks.push_back({hook, interface, at.value(), at.origin});
    }
  }
  table.finish();
}

void read_graph(TableReader& table, NodeId id, Topology& topology) {
  std::vector<ElementKind> kinds = element_kinds();
  const auto read_box = [&topology, id](ElementReader& reader) {
    const DelayBoxSettings& box =
        topology.nodes[id].element_delayboxes.emplace_back(read_delaybox(reader.table(), topology));
    return factory_for<DelayBoxElement>(DelayBoxElement::Settings{box, reader.outlet("next")});
  };
  kinds.push_back({"delaybox", GateKind::packet, read_box, true});
  add_extensions(table.table(), kinds);
  GraphSpec& graph = topology.nodes[id].graph;
  if (const Setting* elements = table.take("element")) {
    for (const Setting& element : TableReader(*elements).table().children) {
      if (element.key == drop_element_name) element.fail("\"drop\" is the name of the built-in dropper");
      graph.elements.emplace(element.key, read_element(element, kinds));
    }
  }
  if (const Setting* hooks = table.take("hooks")) read_hooks(*hooks, id, topology);
}

void warn_of_idle_queues(NodeId id, const Topology& topology, Warnings& warnings) {
  const NodeSettings& node = topology.nodes[id];
  const auto has_own_rate = [](const auto& entry) {
    return entry.second.type == "shaper" || entry.second.type == "tbf";
  };
  if (std::ranges::any_of(node.graph.elements, has_own_rate)) return;
  for (const HookSpec& hook : node.graph.hooks) {
    if (hook.hook != Hook::dequeue) continue;
    const TopologyLink& link = topology.links[node.links[hook.interface]];
    if (!link.path.ever([](const OneWaySettings& way) { return way.link.bottleneck.limits_rate(); }))
      warnings.push_back(fmt::format("{}: the link {} has no rate or trace, so nothing waits in its queues",
                                     hook.origin, in_quotes(link.name)));
  }
}

// A dotted key of TOML is a table in a table.
void gather_sysctls(const Setting& setting, const std::string& key, std::vector<Setting>& sysctls) {
  if (setting.kind != Setting::Kind::table) {
    if (!key.starts_with("net.") || key.find('/') != std::string::npos)
      setting.fail("a host has its own sysctls only under net.");
    sysctls.emplace_back(setting).key = key;
    return;
  }
  for (const Setting& child : setting.children)
    gather_sysctls(child, (key.empty() ? "" : key + ".") + child.key, sysctls);
}

void read_real_host(TableReader& table, RealHost& real) {
  if (const Setting* port = table.take("port")) real.port = *port;
  if (const Setting* sysctl = table.take("sysctl")) gather_sysctls(*sysctl, "", real.sysctls);
  const Setting* command = table.take("command");
  const Setting* server = table.take("server");
  if (command != nullptr && server != nullptr) server->fail("a host has either a command or a server");
  if (command != nullptr || server != nullptr)
    real.command = (command != nullptr ? command : server)->value();
  real.is_server = server != nullptr;
  const bool needs_linux = real.command || !real.sysctls.empty();
  real.is_linux = table.optional("linux", parse_switch).value_or(needs_linux);
  if (needs_linux && !real.is_linux) table.table().fail("a command, a server and sysctls need a Linux host");
  if (real.port && real.is_linux) real.port->fail("a node is either a port or a Linux host");
}

}  // namespace

void read_node(const Setting& setting, Topology& topology, Warnings& warnings) {
  TableReader table(setting);
  const NodeId id = topology.node_ids.at(setting.key);
  NodeSettings& node = topology.nodes[id];
  node.origin = setting.origin;
  read_addresses(table, id, topology);
  table.take("route");
  table.read("reassembly_timeout", node.ip.reassembly_timeout, parse_positive_duration);
  table.read("reassembly_memory", node.ip.reassembly_memory, parse_positive_size);
  table.read("icmp_limit", node.ip.icmp_limit, [](std::string_view text) {
    return lower_case(text) == "unlimited" ? std::nullopt
                                           : std::optional(count_between(0, 1'000'000'000)(text));
  });
  read_processor(table, node, warnings);
  if (const Setting* delaybox = table.take("delaybox")) node.delaybox = read_delaybox(*delaybox, topology);
  read_graph(table, id, topology);
  read_real_host(table, node.real);
  table.finish();
  node.graph.check();
  warn_of_idle_queues(id, topology, warnings);
}

void read_routes(const Setting& setting, Topology& topology) {
  TableReader node_table(setting);
  const NodeId id = topology.node_ids.at(setting.key);
  std::vector<StaticRoute>& routes = topology.nodes[id].routes;
  const InterfaceNames interface_named(topology, id);
  std::set<Prefix> routed;
  for (const Setting* item : node_table.take_items("route")) {
    TableReader table(*item);
    const std::vector<Prefix> destinations =
        table.require("to").parse([&](std::string_view text) -> std::vector<Prefix> {
          if (text == "default") return {parse_prefix("0.0.0.0/0"), parse_prefix("::/0")};
          if (looks_like_address(text) && !topology.node_ids.contains(text)) return {parse_prefix(text)};
          const NodeSettings& node = topology.nodes[topology.node_named(text)];
          std::set<Prefix> own(node.attached.begin(), node.attached.end());
          for (const Address& address : node.addresses) own.insert({address, address.bit_count()});
          return {own.begin(), own.end()};
        });
    const std::size_t interface = table.require("via").parse(std::cref(interface_named));
    table.finish();
    for (const Prefix& destination : destinations) {
      if (!routed.insert(destination).second) item->fail("there is already a route to " + destination.text());
      routes.push_back({destination, interface});
    }
  }
}

}  // namespace meander
