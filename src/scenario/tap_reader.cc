#include "scenario/tap_reader.h"

#include <fmt/core.h>

#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander {
namespace {

void read_place(const Setting& at, const Topology& topology, TapSettings& tap) {
  tap.name = at.value();
  const auto link = std::ranges::find(topology.links, tap.name, &TopologyLink::name);
  const auto node = topology.node_ids.find(tap.name);
  if (link != topology.links.end() && node != topology.node_ids.end())
    at.fail("both a node and a link have that name; rename the link");
  if (link != topology.links.end()) tap.link = static_cast<std::size_t>(link - topology.links.begin());
  if (node != topology.node_ids.end()) tap.node = node->second;
  if (tap.link || tap.node != no_node) return;
  std::vector<std::string_view> names;
  names.reserve(topology.nodes.size() + topology.links.size());
  for (const NodeSettings& known : topology.nodes) names.emplace_back(known.name);
  for (const TopologyLink& known : topology.links) names.emplace_back(known.name);
  at.fail(fmt::format("there is no node or link {}; {}", in_quotes(tap.name), suggest(tap.name, names)));
}

TapSettings read_tap(const Setting& setting, const Topology& topology) {
  TableReader table(setting);
  TapSettings tap;
  read_place(table.require("at"), topology, tap);
  if (const Setting* hook = table.take("hook")) {
    if (tap.link) hook->fail("only a node has hooks");
    const std::size_t index = hook->parse([](std::string_view text) { return choose(text, hook_names()); });
    tap.hook = static_cast<Hook>(index);
    tap.name += fmt::format(":{}", hook_names()[index]);
  }
  if (const Setting* way = table.take("direction")) {
    if (!tap.link) way->fail("only a link has directions; \"match\" can pick a node's packets");
    tap.way =
        both_directions.at(way->parse([](std::string_view text) { return choose(text, {"up", "down"}); }));
    tap.name += fmt::format(":{}", name_of(*tap.way));
  }
  table.read("match", tap.filter, [](std::string_view text) { return Filter(std::string(text)); });
  table.read("snap", tap.snap_length, parse_positive_size);
  if (const Setting* name = table.take("name")) tap.name = name->value();
  if (tap.name.empty() || tap.name.size() > 255) setting.fail("a tap's name has 1 to 255 bytes");
  table.finish();
  return tap;
}

}  // namespace

std::vector<TapSettings> read_taps(const Setting& list, const Topology& topology) {
  std::vector<TapSettings> taps;
  for (const Setting* setting : list.items()) {
    TapSettings tap = read_tap(*setting, topology);
    if (std::ranges::find(taps, tap.name, &TapSettings::name) != taps.end())
      setting->fail(fmt::format("two taps are named {}; give one a \"name\"", in_quotes(tap.name)));
    taps.push_back(std::move(tap));
  }
  return taps;
}

}  // namespace meander
