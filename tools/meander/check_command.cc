#include <fmt/core.h>

#include "commands.h"
#include "console.h"
#include "scenario/describe.h"
#include "scenario_flags.h"

namespace meander {
namespace {

class CheckCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"check",
            "Validate a scenario or path flags, and print what they resolve to",
            {"meander check lab.toml", "meander check --netem 'delay 100ms 10ms rate 1mbps'"}};
  }

  void declare(Command command) override {
    command.add({"file", "SCENARIO", "The same as -s"}, file_);
    scenario_flags_.declare(command);
  }

  int run() override {
    if (file_ && scenario_flags_.file) throw UsageError("check takes one scenario, with or without -s");
    if (file_) scenario_flags_.file = file_;
    const Scenario scenario = scenario_flags_.load();
    print_data(describe(scenario.path, true) + fmt::format("Seed: {}\n", scenario.seed));
    print_warnings(scenario.warnings);
    return exit_status::done;
  }

 private:
  std::optional<std::string> file_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_check_command() { return std::make_unique<CheckCommand>(); }

}  // namespace meander
