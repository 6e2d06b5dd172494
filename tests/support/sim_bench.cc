#include "support/sim_bench.h"

#include "apps/flow_plans.h"
#include "apps/traffic.h"
#include "report/json_report.h"
#include "report/observation.h"
#include "scenario/toml_file.h"

namespace meander::testing {

const nlohmann::json& SimResult::named(const std::string& list, const std::string& name) const {
  for (const nlohmann::json& member : report.at(list)) {
    if (member.at("name") == name) return member;
  }
  throw std::runtime_error("the report's " + list + " have no " + name);
}

bool SimResult::is_balanced() const {
  const auto count = [this](const char* name) { return report.at("packets").at(name).get<std::uint64_t>(); };
  return count("in") + count("created") == count("delivered") + count("dropped") + count("in_flight");
}

SimResult simulate(const std::string& text) {
  const Scenario scenario = read_scenario(parse_toml(text, "test.toml"));
  World world(scenario.seed);
  Network network(world, scenario.topology, nullptr);
  Observation observation(world, scenario);
  observation.watch(network);
  Traffic traffic(world, network, plan_traffic(scenario), {});
  world.scheduler.run_until(Time{scenario.duration.value()});
  Report report = gather_report(world, network);
  traffic.add_results(report);
  observation.add_to(report);
  return {nlohmann::json::parse(to_json(report))};
}

}  // namespace meander::testing
