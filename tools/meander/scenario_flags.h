#pragma once

#include <deque>

#include "command_line.h"
#include "outputs.h"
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

// The flags that describe the network: path flags or a scenario file, --set and --seed.
class ScenarioFlags {
 public:
  void declare(Command command);
  Scenario load() const;
  // The files that `scenario` came from, which no output may replace.
  std::vector<NamedFile> inputs(const Scenario& scenario) const;

  std::optional<std::string> file;

 private:
  PathFlags path_flags_;
  std::vector<std::string> assignments_;
  std::optional<std::string> seed_;
};

// Prints the path that it resolves to, and its warnings.
void announce(const Scenario& scenario);

}  // namespace meander
