#include "scenario/topology_reader.h"

#include <fmt/core.h>

#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "scenario/map_file.h"
#include "scenario/node_reader.h"
#include "scenario/path_reader.h"

namespace meander {
namespace {

class TopologyReader {
 public:
  explicit TopologyReader(Warnings& warnings) : warnings_(warnings) {}

  Topology read_as_path(const Setting* path) {
    topology_.is_path = true;
    topology_.side = {add_node("client", "the path"), add_node("server", "the path")};
    TopologyLink& link = add_link({topology_.side.up, topology_.side.down}, "path", "the path");
    if (path != nullptr) {
      TableReader table(*path);
      read_path_keys(table, link);
    }
    return finish();
  }

  Topology read(const TopologyKeys& keys, std::set<std::string>& files) {
    if (keys.routing != nullptr) {
      topology_.routing = keys.routing->parse([](std::string_view text) {
        return static_cast<Routing>(choose(text, {"delay", "hops", "static"}));
      });
    }
    if (keys.map != nullptr) read_map(*keys.map, files);
    const std::size_t nodes_of_map = topology_.nodes.size();
    const std::vector<Setting> none;
    const std::vector<Setting>& nodes =
        keys.node == nullptr ? none : TableReader(*keys.node).table().children;
    for (const Setting& node : nodes) {
      if (!topology_.node_ids.contains(node.key)) add_node(node.key, node.origin);
    }
    if (keys.link != nullptr) {
      for (const Setting* link : keys.link->items()) read_link(*link);
    }
    for (const Setting& node : nodes) read_node(node, topology_, warnings_);
    // A route may name a node that is written later, and whose address is not yet chosen.
    assign_addresses();
    for (const Setting& node : nodes) read_routes(node, topology_);
    for (std::size_t id = nodes_of_map; id < topology_.nodes.size(); ++id) {
      const NodeSettings& node = topology_.nodes[id];
      if (node.links.empty()) throw UsageError(node.origin + ": no link leads to this node");
    }
    if (topology_.links.empty()) throw UsageError("the topology has no link");
    for (const auto& [direction, name] : {std::pair{Direction::up, "client"}, {Direction::down, "server"}}) {
      if (topology_.side[direction] == no_node && topology_.node_ids.contains(name))
        topology_.side[direction] = topology_.node_named(name);
    }
    return finish();
  }

 private:
  void require_room(const std::string& origin) const {
    if (topology_.nodes.size() + topology_.links.size() + 1 >= no_place)
      throw UsageError(origin + ": a topology has at most 65,534 nodes and links in all");
  }

  NodeId add_node(const std::string& name, const std::string& origin) {
    const auto id = static_cast<NodeId>(topology_.nodes.size());
    require_room(origin);
    if (!topology_.node_ids.emplace(name, id).second)
      throw UsageError(fmt::format("{}: two nodes are named {}", origin, in_quotes(name)));
    topology_.nodes.push_back({name, origin});
    return id;
  }

  // Without a name of its own, it is "first-second", and a link beside it "first-second-2".
  TopologyLink& add_link(std::array<NodeId, 2> ends, std::string name, const std::string& origin) {
    if (name.empty()) {
      const std::string plain = topology_.nodes[ends[0]].name + "-" + topology_.nodes[ends[1]].name;
      name = plain;
      int& last_number = last_numbers_.try_emplace(plain, 1).first->second;
      while (link_names_.contains(name)) name = fmt::format("{}-{}", plain, ++last_number);
    }
    if (!link_names_.insert(name).second)
      throw UsageError(fmt::format("{}: two links are named {}", origin, in_quotes(name)));
    require_room(origin);
    for (const NodeId end : ends) topology_.nodes[end].links.push_back(topology_.links.size());
    return topology_.links.emplace_back(TopologyLink{std::move(name), origin, ends});
  }

  void read_path_keys(TableReader& table, TopologyLink& link) {
    link.path = read_path(table, topology_, warnings_);
    if (const Setting* delaybox = table.take("delaybox")) link.delaybox_as_written = *delaybox;
  }

  void read_link(const Setting& setting) {
    TableReader table(setting);
    const Setting& between = table.require("between");
    if (between.kind != Setting::Kind::list || between.children.size() != 2)
      between.fail(R"(needs two nodes, like ["a", "b"])");
    const auto node_named = [this](std::string_view name) { return topology_.node_named(name); };
    const std::array ends{between.children[0].parse(node_named), between.children[1].parse(node_named)};
    if (ends[0] == ends[1]) between.fail("a link needs two different nodes");
    const Setting* name = table.take("name");
    TopologyLink& link = add_link(ends, name == nullptr ? "" : name->value(), setting.origin);
    if (const Setting* cost = table.take("cost")) {
      if (topology_.routing != Routing::delay) cost->fail("a cost counts only when routing is by delay");
      link.cost = cost->parse(parse_duration);
    }
    read_path_keys(table, link);
  }

  void read_map(const Setting& setting, std::set<std::string>& files) {
    TableReader table(setting);
    const Setting& file = table.require("file");
    const std::filesystem::path path = file.folder() / file.value();
    const Rate default_rate = table.optional("default_rate", parse_rate).value_or(Rate{10'000'000'000});
    const Duration default_delay =
        table.optional("default_delay", parse_duration).value_or(std::chrono::milliseconds{1});
    const PathChange for_every_link = read_path_change(table, warnings_);
    table.finish();
    const NetworkMap map = file.parse([&](std::string_view /*name*/) { return read_map_file(path); });
    files.insert(path);

    for (const std::string& name : map.names) add_node(name, path);
    std::uint64_t without_rate = 0;
    std::uint64_t without_delay = 0;
    for (const NetworkMap::Edge& edge : map.edges) {
      without_rate += edge.rate ? 0U : 1U;
      without_delay += edge.delay ? 0U : 1U;
      auto& ways =
          add_link({static_cast<NodeId>(edge.first), static_cast<NodeId>(edge.second)}, "", path).path.ways;
      ways.up.link.bottleneck.rate = edge.rate.value_or(default_rate);
      ways.up.link.propagation.delay = edge.delay.value_or(default_delay);
      ways.down = ways.up;
      for_every_link.apply_to(ways);
      check_consistent_at(setting, ways);
    }
    topology_.map_note =
        fmt::format("{}: {} without a speed got the default {}, and {} without coordinates the default {}",
                    path.filename().string(), count_of(without_rate, "link"), to_text(default_rate),
                    without_delay, to_text(default_delay));
  }

  // 10.0.0.1 and fd00::1 onwards, in the order of the nodes, passing over any that the user has given.
  void assign_addresses() {
    std::set<Address> taken;
    for (const NodeSettings& node : topology_.nodes)
      taken.insert(node.addresses.begin(), node.addresses.end());
    for (const char* first : {"10.0.0.0", "fd00::"}) {
      const Address network = Address::parse(first).value();
      std::uint32_t number = 0;
      for (NodeSettings& node : topology_.nodes) {
        if (std::ranges::find(node.addresses, network.version(), &Address::version) != node.addresses.end())
          continue;
        ++number;
        while (number % 256 == 0 || number % 256 == 255 || taken.contains(network.plus(number))) ++number;
        node.addresses.push_back(network.plus(number));
      }
    }
  }

  Topology finish() {
    assign_addresses();
    return std::move(topology_);
  }

  Warnings& warnings_;
  Topology topology_;
  std::set<std::string> link_names_;
  std::map<std::string, int> last_numbers_;
};

}  // namespace

Topology read_topology(const TopologyKeys& keys, Warnings& warnings, std::set<std::string>& files) {
  if (keys.node == nullptr && keys.link == nullptr && keys.map == nullptr) {
    if (keys.routing != nullptr) keys.routing->fail("needs a topology of nodes and links");
    return TopologyReader(warnings).read_as_path(keys.path);
  }
  if (keys.path != nullptr)
    keys.path->fail("a scenario has either a path or a topology; a link takes the same keys");
  return TopologyReader(warnings).read(keys, files);
}

}  // namespace meander
