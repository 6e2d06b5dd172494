#include "scenario_flags.h"

#include <fmt/core.h>

#include <algorithm>

#include "console.h"
#include "scenario/describe.h"
#include "scenario/path_keys.h"

namespace meander {

void ScenarioFlags::declare(Command command) {
  command.add({"-s,--scenario", "FILE", "A scenario, in place of path flags"}, file);
  command.add({"--set", "KEY=VALUE", "Overrides a scenario key: path.delay=20ms"}, assignments_);
  command.add({"--seed", "N", "Seeds every random draw (default 1)"}, seed_);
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
  for (const std::string& name : scenario.files()) files.push_back({"the input " + name, name});
  return files;
}

Scenario ScenarioFlags::load() const {
  Setting root = file ? read_scenario_file(*file) : Setting{};
  for (const auto& [flag, key, value] : path_flags_.given()) {
    if (file) {
      throw UsageError(fmt::format(
          "{} cannot be combined with a scenario; to override its key, use --set {}={}", flag, key, *value));
    }
    root.assign(key, *value, flag);
  }
  for (const std::string& assignment : assignments_) {
    if (seed_ && assignment.starts_with("seed="))
      throw UsageError("--seed and --set seed are both given; keep one of them");
    root.assign(assignment, "--set");
  }
  if (seed_) root.assign("seed", *seed_, "--seed");
  return read_scenario(root);
}

void announce(const Scenario& scenario) {
  print_note(describe(scenario.path));
  print_warnings(scenario.warnings);
}

}  // namespace meander
