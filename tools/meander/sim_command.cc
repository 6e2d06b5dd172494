#include <limits>

#include "apps/traffic.h"
#include "commands.h"
#include "console.h"
#include "core/format.h"
#include "memory_flag.h"
#include "recorders.h"
#include "report/summary.h"
#include "scenario_flags.h"

namespace meander {
namespace {

void warn_of_unlimited_tcp(const Experiment& experiment) {
  const auto is_endless = [](const FlowPlan& plan) { return plan.is_endless; };
  const auto may_limit = [](const TopologyLink& link) {
    return !link.path.whole_delaybox().rules.empty() ||
           link.path.ever([](const OneWaySettings& way) { return way.link.bottleneck.limits_rate(); });
  };
  if (std::ranges::any_of(experiment.traffic.flows, is_endless) &&
      std::ranges::none_of(experiment.scenario.topology.links, may_limit))
    print_warning("no link has a rate, so a TCP flow that meets no loss may take hours to simulate");
}

class SimCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"sim",
            "Run simulated traffic through a path or topology, in virtual time",
            {"meander sim --rate 10Mbit/s --delay 20ms --cc cubic --flows 2 --duration 60s --warmup 10s",
             "meander sim --rate 10Mbit/s --delay 20ms --app poisson --send-rate 4Mbit/s --flows 2 "
             "--duration 60s",
             "meander sim -s diffserv.toml --set seed=7 --report report.json"}};
  }

  void declare(Command command) override {
    scenario_flags_.add_key(command, {"--duration", "TIME", "How long the run is (default 10s)"}, "duration");
    scenario_flags_.add_key(command, {"--warmup", "TIME", "Goodput and round trips are measured after it"},
                            "warmup");
    const std::string flows =
        "Flows from client to server, without a scenario (--set flow.KEY gives any other key)";
    scenario_flags_.add_key(
        command,
        {"--app", "NAME",
         "bulk (default), transfer, request-response, tcp-onoff, web, cbr, poisson, onoff, burst or ping",
         flows},
        "flow.app");
    scenario_flags_.add_key(command, {"--cc", "NAME", "TCP's congestion control (default cubic)", flows},
                            "flow.cc");
    scenario_flags_.add_key(command, {"--flows", "N", "How many (default 1)", flows}, "flow.count");
    scenario_flags_.add_key(command, {"--send-rate", "RATE", "What each UDP flow offers, in IP bytes", flows},
                            "flow.rate");
    scenario_flags_.add_key(
        command, {"--size", "SIZE", "Of each packet, in IP bytes, or of a transfer", flows}, "flow.size");
    results_.declare(command);
    memory_.declare(command);
    scenario_flags_.declare(command);
  }

  int run() override {
    std::map<std::string, std::string> defaults{{"duration", "10s"}};
    if (!scenario_flags_.file) defaults["flow.app"] = "bulk";
    const Experiment experiment = scenario_flags_.load(defaults);
    const Scenario& scenario = experiment.scenario;
    if (experiment.traffic.flows.empty())
      throw UsageError("sim has nothing to send: the scenario has no [[flow]]");
    results_.check(scenario_flags_.inputs(scenario));
    announce(scenario);
    warn_of_real_nodes(scenario.topology);
    warn_of_idle_reactive(scenario);
    warn_of_unlimited_tcp(experiment);

    World world(scenario.seed, {.idle = scenario.flow_idle,
                                .client_networks = {},
                                .ended_flows_kept = results_.needs_report(scenario.expectations)
                                                        ? std::numeric_limits<std::size_t>::max()
                                                        : 0});
    world.pool.set_limit(memory_.value_or(virtual_time_memory_limit));
    Outputs outputs;
    Recorders recorders(world, experiment, results_, outputs, {"sim"});
    if (SideCapture* sides = recorders.both_sides()) sides->declare(LinkType::raw_ip);
    Network network(world, scenario.topology, nullptr);
    const auto clock = [&] { return Timestamp{world.now() - start_of_run}; };
    recorders.watch(network, clock);
    Traffic traffic(world, network, experiment.traffic, {recorders.both_sides(), clock});
    run_for(*scenario.duration, world);

    Report report = gather_report(world, network);
    traffic.add_results(report);
    recorders.finish(report);
    outputs.commit(report);
    print_warnings(warnings_about(world, network));
    print_note(summarize(report));
    return results_.judge(report, scenario.expectations);
  }

 private:
  static void run_for(Duration duration, World& world) {
    constexpr std::int64_t steps = 1000;
    ProgressBar progress;
    for (std::int64_t step = 1; step < steps; ++step) {
      world.scheduler.run_until(Time{duration / steps * step});
      progress.update(static_cast<double>(step) / steps, count_of(world.ledger.totals().in, "packet"));
    }
    world.scheduler.run_until(Time{duration});
  }

  ResultFlags results_;
  MemoryFlag memory_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_sim_command() { return std::make_unique<SimCommand>(); }

}  // namespace meander
