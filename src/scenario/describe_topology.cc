#include "scenario/describe_topology.h"

#include <fmt/format.h>

#include "core/format.h"
#include "scenario/describe.h"

namespace meander {
namespace {

constexpr std::size_t most_parts_listed = 10;

std::string describe(const NodeSettings& node) {
  std::vector<std::string> parts{node.address(IpVersion::v4).text(), node.address(IpVersion::v6).text()};
  if (node.real.port) parts.push_back("port " + node.real.port->text);
  if (node.real.is_linux) parts.emplace_back("Linux host");
  if (const auto& processor = node.processor) {
    constexpr std::array modes{"kernel-lock", "per-cpu", "no contention"};
    parts.push_back(fmt::format("{}, {}", count_of(processor->cpus, "CPU"),
                                modes.at(static_cast<std::size_t>(processor->contention))));
  }
  if (node.delaybox) parts.push_back("DelayBox with " + count_of(node.delaybox->rules.size(), "rule"));
  if (!node.routes.empty()) parts.push_back(count_of(node.routes.size(), "static route"));
  if (!node.graph.elements.empty()) parts.push_back(count_of(node.graph.elements.size(), "element"));
  for (const Address& group : node.groups) parts.push_back("in " + group.text());
  return fmt::format("  node {}: {}\n", node.name, fmt::join(parts, ", "));
}

std::string describe(const TopologyLink& link) {
  const PathSettings& path = link.path;
  return fmt::format(
      "  link {}: {}{}{}\n", link.name, describe_on_one_line(path.ways),
      path.delaybox.rules.empty() ? "" : ", DelayBox with " + count_of(path.delaybox.rules.size(), "rule"),
      path.timeline.empty() ? "" : ", " + count_of(path.timeline.size(), "timeline step"));
}

template <class Item>
std::string list(const std::vector<Item>& items, std::string_view noun, bool in_full) {
  std::string text;
  const std::size_t shown = in_full ? items.size() : std::min(items.size(), most_parts_listed);
  for (std::size_t index = 0; index < shown; ++index) text += describe(items[index]);
  return shown == items.size()
             ? text
             : text + fmt::format("  and {}\n", count_of(items.size() - shown, fmt::format("more {}", noun)));
}

const LinkSettings& settings_of_hop(const Topology& topology, const Walk& walk, std::size_t hop) {
  const TopologyLink& link = topology.links[walk.links[hop]];
  return link.path.ways[link.way_from(walk.nodes[hop])].link;
}

Duration delay_of(const Topology& topology, const Walk& walk) {
  Duration delay{};
  for (std::size_t hop = 0; hop < walk.links.size(); ++hop)
    delay += settings_of_hop(topology, walk, hop).propagation.delay;
  return delay;
}

std::string dot_string(std::string_view text) {
  std::string escaped = "\"";
  for (const char letter : text)
    escaped += letter == '\n'                    ? "\\n"
               : letter == '"' || letter == '\\' ? std::string{'\\', letter}
                                                 : std::string{letter};
  return escaped + '"';
}

std::string label_of(const LinkSettings& link) {
  const BottleneckSettings& line = link.bottleneck;
  return (line.limits_rate() ? to_text(line.mean_rate()) + " " : "") + to_rough_text(link.propagation.delay);
}

}  // namespace

std::string describe(const Topology& topology, bool in_full) {
  if (topology.is_path) return describe(topology.links.front().path, in_full);
  constexpr std::array routings{"routes by least delay", "routes by fewest hops", "static routes only"};
  return fmt::format("Topology: {}, {}, {}\n", count_of(topology.nodes.size(), "node"),
                     count_of(topology.links.size(), "link"),
                     routings.at(static_cast<std::size_t>(topology.routing))) +
         (topology.map_note.empty() ? "" : "  " + topology.map_note + "\n") +
         list(topology.nodes, "node", in_full) + list(topology.links, "link", in_full);
}

std::string describe_route(const Topology& topology, const Routes& routes, NodeId from, NodeId to,
                           const Address& address) {
  const Walk walk = routes.walk(from, to, address);
  if (walk.end != Walk::End::arrived) {
    return fmt::format("{} to {}: unreachable; {}\n", topology.nodes[from].name, topology.nodes[to].name,
                       routes.explain(walk));
  }
  std::string text = topology.nodes[from].name;
  std::optional<Rate> slowest;
  std::string_view bottleneck;
  for (std::size_t hop = 0; hop < walk.links.size(); ++hop) {
    text += " > " + topology.nodes[walk.nodes[hop + 1]].name;
    if (settings_of_hop(topology, walk, hop).down) text += " (by a link that starts down)";
    const BottleneckSettings& line = settings_of_hop(topology, walk, hop).bottleneck;
    if (!line.limits_rate() || (slowest && *slowest <= line.mean_rate())) continue;
    slowest = line.mean_rate();
    bottleneck = topology.links[walk.links[hop]].name;
  }
  text += fmt::format(
      ": {}, {}, ", count_of(walk.links.size(), "hop"),
      slowest ? fmt::format("bottleneck {} at {}", to_text(*slowest), bottleneck) : "no bottleneck");
  const Walk back = routes.walk(to, from, topology.nodes[from].address(address.version()));
  return text +
         (back.end == Walk::End::arrived
              ? "base round trip " + to_text(delay_of(topology, walk) + delay_of(topology, back))
              : "no way back") +
         "\n";
}

std::string to_graphviz(const Topology& topology) {
  std::string text = "graph meander {\n  overlap=false;\n";
  for (const NodeSettings& node : topology.nodes) {
    text += fmt::format("  {} [label={}, shape={}];\n", dot_string(node.name),
                        dot_string(node.name + "\n" + node.address(IpVersion::v4).text()),
                        node.links.size() > 1 ? "ellipse" : "box");
  }
  for (const TopologyLink& link : topology.links) {
    const std::string up = label_of(link.path.ways.up.link);
    const std::string down = label_of(link.path.ways.down.link);
    text += fmt::format("  {} -- {} [label={}];\n", dot_string(topology.nodes[link.ends[0]].name),
                        dot_string(topology.nodes[link.ends[1]].name),
                        dot_string(up == down ? up : fmt::format("up {}\ndown {}", up, down)));
  }
  return text + "}\n";
}

}  // namespace meander
