#pragma once

#include <deque>

#include "command_line.h"
#include "outputs.h"
#include "scenario/scenario.h"

namespace meander {

// The flags that describe the network: path flags or a scenario file, --set and --seed.
class ScenarioFlags {
 public:
  void declare(Command command);
  Scenario load() const;
  // The files that `scenario` came from, which no output may replace.
  std::vector<NamedFile> inputs(const Scenario& scenario) const;

  std::optional<std::string> file;

 private:
  struct PathFlag {
    std::string flag;
    std::string key;
    std::optional<std::string> value;
  };

  std::deque<PathFlag> path_flags_;
  std::vector<std::string> assignments_;
  std::optional<std::string> seed_;
};

}  // namespace meander
