#include "scenario/scenario.h"

#include <fmt/core.h>

#include "core/text/quantity.h"
#include "core/text/text_file.h"
#include "scenario/path_keys.h"
#include "scenario/path_reader.h"
#include "scenario/toml_file.h"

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

}  // namespace

std::set<std::string> Scenario::files() const {
  std::set<std::string> names;
  const auto add = [&](const std::optional<Distribution>& distribution) {
    if (distribution && distribution->table) names.insert(distribution->file);
  };
  const auto add_treatment = [&](const FlowTreatment& treatment) {
    for (const auto* distribution : {&treatment.delay, &treatment.loss, &treatment.rate}) add(*distribution);
  };
  path.for_each_state([&](const OneWaySettings& way, Direction /*direction*/) {
    if (const auto& trace = way.link.bottleneck.trace) names.insert(trace->file());
    add(way.link.propagation.jitter);
    add_treatment(way.every_flow);
  });
  for (const DelayBoxRule& rule : path.delaybox.rules) {
    for (const Direction direction : both_directions) add_treatment(rule.treatment[direction]);
  }
  return names;
}

Setting read_scenario_file(const std::filesystem::path& path) {
  Setting root = parse_toml(read_text_file(path), path);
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
  Scenario scenario;
  table.read("seed", scenario.seed, parse_count);
  const Setting* path = table.take("path");
  refuse_path_keys_at_top(root);
  table.finish();
  if (path != nullptr) {
    TableReader path_table(*path);
    scenario.path = read_path(path_table, scenario.warnings);
    if (const Setting* delaybox = path_table.take("delaybox")) scenario.delaybox_as_written = *delaybox;
  }
  return scenario;
}

}  // namespace meander
