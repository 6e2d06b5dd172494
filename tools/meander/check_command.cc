#include <fmt/core.h>

#include <set>

#include "capture/output_file.h"
#include "capture_header.h"
#include "commands.h"
#include "console.h"
#include "meso_command.h"
#include "scenario/describe_topology.h"
#include "scenario_flags.h"

namespace meander {
namespace {

class CheckCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"check",
            "Validate a scenario, a map or path flags, and print what they resolve to",
            {"meander check lab.toml", "meander check --netem 'delay 100ms 10ms rate 1mbps'",
             "meander check Abilene.graphml --from Seattle --to Atlanta --dot map.dot"}};
  }

  void declare(Command command) override {
    command.add({"file", "SCENARIO", "The same as -s"}, file_);
    command.add({"--from", "NODE", "Prints the routes from this node"}, from_);
    command.add({"--to", "NODE", "Prints the routes to this node"}, to_);
    command.add({"--dot", "FILE", "Writes a Graphviz drawing; - is standard output"}, drawing_);
    scenario_flags_.declare(command);
  }

  int run() override {
    if (file_ && scenario_flags_.file) throw UsageError("check takes one scenario, with or without -s");
    if (file_) scenario_flags_.file = file_;
    if (check_meso()) return exit_status::done;
    const Experiment experiment = scenario_flags_.load();
    const Scenario& scenario = experiment.scenario;
    const Topology& topology = scenario.topology;
    check_distinct(scenario_flags_.inputs(scenario), {{"--dot", drawing_}});
    if (topology.has_sides()) check_attachments(topology);
    const std::string text =
        describe(topology, true) + describe_routes(experiment) + fmt::format("Seed: {}\n", scenario.seed);
    drawing_ == "-" ? print_note(text) : print_data(text);
    print_warnings(scenario.warnings);
    if (drawing_) {
      OutputFile file(*drawing_);
      file.write(bytes_of(to_graphviz(topology)));
      file.complete();
    }
    return exit_status::done;
  }

 private:
  using Ends = std::tuple<NodeId, NodeId, Address>;

  // Returns false if the scenario has no [meso].
  bool check_meso() const {
    const Setting root = scenario_flags_.file ? read_scenario_or_capture(*scenario_flags_.file) : Setting{};
    if (TableReader(root).take("meso") == nullptr) return false;
    if (from_ || to_ || drawing_ || scenario_flags_.has_path_flags())
      throw UsageError("with a [meso] scenario, check takes only --set and --seed");
    print_data(describe_meso_scenario(root, scenario_flags_.assignments(), scenario_flags_.seed()));
    return true;
  }

  // Those asked for; or else the flows'; or else those between the nodes where packets can enter; or else, in
  // a small topology, all.
  std::set<Ends> routes_of_interest(const Experiment& experiment) const {
    constexpr std::size_t most_nodes_for_all_routes = 12;
    const Topology& topology = experiment.scenario.topology;
    std::set<Ends> chosen;
    for (const FlowPlan& flow : experiment.traffic.flows) {
      if (!from_ && !to_ && flow.to != no_node) chosen.emplace(flow.from, flow.to, flow.envelope.destination);
    }
    if (!chosen.empty()) return chosen;
    std::vector<NodeId> all;
    std::vector<NodeId> edges;
    for (const auto& [name, id] : topology.node_ids) {
      const NodeSettings& node = topology.nodes[id];
      all.push_back(id);
      if (id == topology.side.up || id == topology.side.down || node.real.is_real() || !node.attached.empty())
        edges.push_back(id);
    }
    if (from_ || to_ || (edges.size() < 2 && all.size() <= most_nodes_for_all_routes)) edges = all;
    const auto nodes_for = [&](const char* flag, const std::optional<std::string>& name) {
      return name ? std::vector{flag_value(flag, *name).parse([&](std::string_view text) {
        return topology.node_named(text);
      })}
                  : edges;
    };
    for (const NodeId from : nodes_for("--from", from_)) {
      for (const NodeId to : nodes_for("--to", to_)) {
        if (from != to) chosen.emplace(from, to, topology.nodes[to].address(IpVersion::v4));
      }
    }
    return chosen;
  }

  std::string describe_routes(const Experiment& experiment) const {
    const Topology& topology = experiment.scenario.topology;
    const Routes routes(topology);
    std::string text;
    for (const auto& [from, to, address] : routes_of_interest(experiment))
      text += "  " + describe_route(topology, routes, from, to, address);
    return text.empty() ? "Routes: --from NODE and --to NODE print them\n" : "Routes:\n" + text;
  }

  std::optional<std::string> file_;
  std::optional<std::string> from_;
  std::optional<std::string> to_;
  std::optional<std::string> drawing_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_check_command() { return std::make_unique<CheckCommand>(); }

}  // namespace meander
