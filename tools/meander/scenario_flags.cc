#include "scenario_flags.h"

#include <fmt/core.h>

#include <algorithm>

#include "apps/flow_plans.h"
#include "capture_header.h"
#include "console.h"
#include "core/text/words.h"
#include "reactive/reactive_replay.h"
#include "report/expectation.h"
#include "scenario/describe_topology.h"
#include "scenario/path_keys.h"

namespace meander {

namespace {

void add_tap(Setting& root, std::string_view place) {
  const std::string origin = fmt::format("--tap {}", place);
  const std::size_t colon = place.rfind(':');
  Setting& tap = root.append("tap", origin);
  tap.assign("at", place.substr(0, colon), origin);
  if (colon == std::string_view::npos) return;
  const std::string_view part = place.substr(colon + 1);
  tap.assign(part == "up" || part == "down" ? "direction" : "hook", part, origin);
}

}  // namespace

std::vector<Prefix> parse_client_networks(const std::vector<std::string>& lists) {
  std::vector<Prefix> networks;
  for (const std::string& list : lists) {
    for (const std::string_view network : split(list, ","))
      networks.push_back(flag_value("--client", network).parse(parse_prefix));
  }
  return networks;
}

void warn_of_idle_reactive(const Scenario& scenario) {
  if (scenario.reactive)
    print_warning(scenario.reactive->origin + ": has an effect only in replay --timing reactive");
}

void ScenarioFlags::declare(Command command) {
  command.add(
      {"-s,--scenario", "FILE", "A scenario, or a .pcapng that Meander wrote, in place of path flags"}, file);
  command.add({"--set", "KEY=VALUE", "Overrides a scenario key: path.delay=20ms"}, assignments_);
  command.add({"--seed", "N", "Seeds every random draw (default 1)"}, seed_);
  command.add(
      {"--tap", "PLACE[:HOOK]", "A link, node or hook that --capture records, in place of the two ends"},
      taps_);
  add_key(command, {"--sample-interval", "TIME", "Of the report's series (default: up to 1000 samples)"},
          "sample_interval");
  path_flags_.declare(command);
}

std::vector<PathFlags::PathFlag> PathFlags::given() const {
  std::vector<PathFlag> found;
  std::ranges::copy_if(flags_, std::back_inserter(found),
                       [](const PathFlag& flag) { return flag.value.has_value(); });
  return found;
}

void PathFlags::declare(Command command) {
  for (const PathKey& key : path_keys()) {
    for (const std::string_view direction : {"", "up.", "down."}) {
      std::string flag = fmt::format("--{}{}", direction, key.name);
      std::ranges::replace_if(flag, [](char letter) { return letter == '_' || letter == '.'; }, '-');
      PathFlag& added =
          flags_.emplace_back(PathFlag{flag, fmt::format("path.{}{}", direction, key.name), {}});
      const char* group = direction.empty() ? "Path flags (--up-FLAG and --down-FLAG set one direction)" : "";
      command.add({flag, std::string(key.value_name), std::string(key.help), group}, added.value);
    }
  }
}

std::vector<NamedFile> ScenarioFlags::inputs(const Scenario& scenario) const {
  std::vector<NamedFile> files{{"the scenario", file}};
  for (const std::string& name : scenario.files) files.push_back({"the input " + name, name});
  return files;
}

void ScenarioFlags::add_key(Command command, const Flag& flag, std::string key) {
  command.add(flag, key_flags_.emplace_back(PathFlags::PathFlag{flag.names, std::move(key), {}}).value);
}

Experiment ScenarioFlags::load(const std::map<std::string, std::string>& defaults) const {
  Setting root = file ? read_scenario_or_capture(*file) : Setting{};

  std::vector<PathFlags::PathFlag> given = path_flags_.given();
  std::ranges::copy_if(key_flags_, std::back_inserter(given),
                       [](const auto& flag) { return flag.value.has_value(); });
  for (const auto& [flag, key, value] : given) {
    if (file && (key.starts_with("path.") || key.starts_with("flow."))) {
      const bool is_links = key.starts_with("path.") && TableReader(root).take("link") != nullptr;
      throw UsageError(
          fmt::format("{} cannot be combined with a scenario; to override its key, use --set {}={}", flag,
                      is_links ? "link.NUMBER" + key.substr(key.find('.')) : key, *value));
    }
    root.assign(key, *value, flag);
  }
  for (const std::string& place : taps_) add_tap(root, place);
  for (const std::string& assignment : assignments_) {
    if (seed_ && lower_case(split_assignment(assignment, "--set").first) == "seed")
      throw UsageError("--seed and --set seed are both given; keep one of them");
    root.assign(assignment, "--set");
  }
  if (seed_) root.assign("seed", *seed_, "--seed");
  for (const auto& [key, value] : defaults) {
    if (TableReader(root).take(key.substr(0, key.find('.'))) == nullptr)
      root.assign(key, value, "the default " + key);
  }
  Experiment experiment{root, read_scenario(root), {}};
  experiment.traffic = plan_traffic(experiment.scenario);
  // Whichever command this is, all of the scenario is checked.
  read_expectations(experiment.scenario.expectations);
  read_reactive_settings(experiment.scenario.reactive);
  return experiment;
}

void warn_of_real_nodes(const Topology& topology) {
  const auto real =
      std::ranges::find_if(topology.nodes, [](const NodeSettings& node) { return node.real.is_real(); });
  if (real != topology.nodes.end())
    print_warning(real->origin +
                  ": ports and Linux hosts are real only under live; here they are simulated nodes");
}

void warn_of_idle_times(const Experiment& experiment) {
  if (experiment.traffic.flows.empty() &&
      (experiment.scenario.duration || experiment.scenario.warmup != Duration::zero())) {
    print_warning("here the duration and the warm-up apply only to simulated flows, and there are none");
  }
}

void announce(const Scenario& scenario) {
  print_note(describe(scenario.topology));
  print_warnings(scenario.warnings);
}

}  // namespace meander
