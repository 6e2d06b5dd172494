#pragma once

#include <deque>

#include "apps/application.h"
#include "command_line.h"
#include "result_flags.h"
#include "scenario/scenario.h"

namespace meander {

// A flag for each path key, for both directions and for each.
class PathFlags {
 public:
  struct PathFlag {
    std::string flag;
    std::string key;
    std::optional<std::string> value;
  };

  void declare(Command command);
  std::vector<PathFlag> given() const;

 private:
  std::deque<PathFlag> flags_;
};

struct Experiment {
  // As written, with the flags laid over.
  Setting settings;
  Scenario scenario;
  TrafficPlan traffic;
};

// The flags that describe the network: path flags or a scenario file, --set and --seed.
class ScenarioFlags {
 public:
  void declare(Command command);
  // A flag of one command that stands for a scenario key.
  void add_key(Command command, const Flag& flag, std::string key);
  // `defaults` are for top-level keys that nothing has set.
  Experiment load(const std::map<std::string, std::string>& defaults = {}) const;
  // The files that `scenario` came from, which no output may replace.
  std::vector<NamedFile> inputs(const Scenario& scenario) const;
  bool has_path_flags() const { return !path_flags_.given().empty(); }
  const std::vector<std::string>& assignments() const { return assignments_; }
  const std::optional<std::string>& seed() const { return seed_; }

  std::optional<std::string> file;

 private:
  PathFlags path_flags_;
  std::deque<PathFlags::PathFlag> key_flags_;
  std::vector<std::string> assignments_;
  std::vector<std::string> taps_;
  std::optional<std::string> seed_;
};

std::vector<Prefix> parse_client_networks(const std::vector<std::string>& lists);

// Prints the path that it resolves to, and its warnings.
void announce(const Scenario& scenario);
// For a command that plays no capture again.
void warn_of_idle_reactive(const Scenario& scenario);
// For a command that opens no port and runs no command of a node's.
void warn_of_real_nodes(const Topology& topology);
// For a command whose run does not end with the scenario's duration.
void warn_of_idle_times(const Experiment& experiment);

}  // namespace meander
