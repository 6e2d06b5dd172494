#include "scenario/scenario.h"

#include <fmt/core.h>

#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/text_file.h"
#include "core/text/words.h"
#include "node/routes.h"
#include "scenario/map_file.h"
#include "scenario/path_keys.h"
#include "scenario/toml_file.h"
#include "scenario/topology_reader.h"

namespace meander {
namespace {

void refuse_path_keys_at_top(const Setting& root) {
  TableReader table(root);
  for (const PathKey& key : path_keys()) {
    if (const Setting* setting = table.take(key.name)) {
      setting->fail(fmt::format("unknown key here; did you mean \"path.{}\", under [path]?", key.name));
    }
  }
}

std::vector<Setting> list_in(TableReader& table, std::string_view key) {
  std::vector<Setting> members;
  for (const Setting* member : table.take_items(key)) members.push_back(*member);
  return members;
}

void note_file(const std::optional<Distribution>& distribution, Scenario& scenario) {
  if (distribution && !distribution->file.empty()) scenario.files.insert(distribution->file);
}

void note_files(const FlowTreatment& treatment, Scenario& scenario) {
  for (const auto* distribution : {&treatment.delay, &treatment.loss, &treatment.rate})
    note_file(*distribution, scenario);
}

void note_delaybox(const DelayBoxSettings& box, const std::string& origin, Scenario& scenario) {
  for (const DelayBoxRule& rule : box.rules) {
    for (const Direction direction : both_directions) note_files(rule.treatment[direction], scenario);
  }
  if (box.idle == default_flow_idle) return;
  if (scenario.flow_idle != default_flow_idle && scenario.flow_idle != box.idle) {
    throw UsageError(fmt::format("{}: all DelayBoxes share one idle time, and another has {}", origin,
                                 to_text(scenario.flow_idle)));
  }
  scenario.flow_idle = box.idle;
}

void note_files_and_idle_time(Scenario& scenario) {
  for (const auto* applications : {&scenario.flows, &scenario.services}) {
    for (const Setting& application : *applications) {
      if (const Setting* file = TableReader(application).take("file"))
        scenario.files.insert(file->folder() / file->value());
    }
  }
  for (const TopologyLink& link : scenario.topology.links) {
    link.path.for_each_state([&](const OneWaySettings& way, Direction /*direction*/) {
      if (const auto& trace = way.link.bottleneck.trace) scenario.files.insert(trace->file());
      note_file(way.link.propagation.jitter, scenario);
      note_files(way.every_flow, scenario);
    });
    note_delaybox(link.path.delaybox, link.origin, scenario);
  }
  for (const NodeSettings& node : scenario.topology.nodes) {
    if (node.delaybox) note_delaybox(*node.delaybox, node.origin, scenario);
    for (const DelayBoxSettings& box : node.element_delayboxes) note_delaybox(box, node.origin, scenario);
  }
}

}  // namespace

Setting read_scenario_file(const std::filesystem::path& path) {
  if (is_map_file(path)) {
    Setting root;
    root.assign("map.file", path.string(), "the map");
    return root;
  }
  Setting root = parse_toml(read_text_file(path, largest_description), path);
  if (TableReader(root).take("version") == nullptr) {
    throw UsageError(fmt::format("{}:1: the key \"version\" is missing; start the file with version = {}",
                                 path.string(), scenario_version));
  }
  return root;
}

Scenario read_scenario(const Setting& root) {
  TableReader table(root);
  if (const Setting* version = table.take("version");
      version != nullptr && version->parse(parse_count) != scenario_version) {
    version->fail(fmt::format("this release reads version {}, not {}", scenario_version, version->text));
  }
  if (const Setting* meso = TableReader(root).take("meso"))
    meso->fail("only meander meso runs a [meso] table");
  Scenario scenario;
  table.read("seed", scenario.seed, parse_count);
  table.read("duration", scenario.duration, parse_positive_duration);
  if (const Setting* warmup = table.take("warmup")) {
    scenario.warmup = warmup->parse(parse_duration);
    if (scenario.duration && scenario.warmup >= *scenario.duration)
      warmup->fail("the warm-up must be shorter than the duration");
  }
  table.read("sample_interval", scenario.sample_interval, parse_positive_duration);
  scenario.flows = list_in(table, "flow");
  scenario.services = list_in(table, "service");
  scenario.expectations = list_in(table, "expect");
  if (const Setting* reactive = table.take("reactive")) scenario.reactive = *reactive;
  const Setting* taps = table.take("tap");
  const TopologyKeys keys{table.take("path"), table.take("node"), table.take("link"), table.take("map"),
                          table.take("routing")};
  refuse_path_keys_at_top(root);
  table.finish();
  scenario.topology = read_topology(keys, scenario.warnings, scenario.files);
  if (taps != nullptr) scenario.taps = read_taps(*taps, scenario.topology);
  note_files_and_idle_time(scenario);
  return scenario;
}

void require_sides(const Topology& topology) {
  if (!topology.has_sides()) {
    throw UsageError(
        R"(the topology has no client and server: give two nodes those names, or attach = "client" and "server")");
  }
  check_attachments(topology);
}

void check_attachments(const Topology& topology) {
  if (!topology.has_sides() && topology.attachments.empty()) {
    throw UsageError(
        R"(the topology does not say where packets enter: name two nodes "client" and "server", or give )"
        R"(nodes attach = "client", "server" or a prefix)");
  }
  if (!topology.has_sides() || topology.routing == Routing::static_only) return;
  const Routes routes(topology);
  const NodeSettings& server = topology.nodes[topology.side.down];
  const Walk walk = routes.walk(topology.side.up, topology.side.down, server.address(IpVersion::v4));
  if (walk.end != Walk::End::arrived) {
    throw UsageError(fmt::format("{}: the server's side is unreachable from the client's: {}", server.origin,
                                 routes.explain(walk)));
  }
}

}  // namespace meander
