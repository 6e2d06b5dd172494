#include <fmt/format.h>

#include "commands.h"
#include "emu/exec/topology_hosts.h"
#include "realtime_run.h"

namespace meander {
namespace {

class LiveCommand final : public Subcommand {
 public:
  Description description() const override {
    return {
        "live",
        "Carry live traffic between ports and Linux hosts through a modelled network",
        {"meander live --client tun:left --server tun:right --delay 40ms",
         "meander live --client pcap:eth1 --server pcap:eth2 --profile geo-satellite --capture both.pcapng",
         "meander live -s lab.toml      # its nodes name the ports and hosts"}};
  }

  void declare(Command command) override {
    command.add({"--client", "PORT", "The client's side: tun:NAME, tap:NAME or pcap:INTERFACE"}, ports_.up);
    command.add({"--server", "PORT", "The server's side"}, ports_.down);
    scenario_flags_.add_key(
        command, {"--duration", "TIME", "Ends the run after this long, and not only on SIGINT or SIGTERM"},
        "duration");
    results_.declare(command);
    realtime_flags_.declare(command);
    scenario_flags_.declare(command);
  }

  int run() override {
    const Experiment experiment = scenario_flags_.load();
    const Topology& topology = experiment.scenario.topology;
    const std::vector<PortName> names = side_ports(topology);
    for (const FlowPlan& flow : experiment.traffic.flows) {
      const NodeSettings& source = topology.nodes[flow.from];
      if (source.real.is_real())
        throw UsageError(fmt::format("{}: the simulated flow {} cannot start at a port or a Linux host",
                                     source.origin, flow.name));
    }
    for (const ServicePlan& service : experiment.traffic.services) {
      const NodeSettings& node = topology.nodes[service.node];
      const bool is_side =
          !names.empty() && (service.node == topology.side.up || service.node == topology.side.down);
      if (node.real.is_real() || is_side)
        throw UsageError(
            fmt::format("{}: the service {} cannot run on a port or a Linux host; give it a node of its own",
                        node.origin, service.name));
    }
    const RealtimeOptions options = realtime_options(topology);
    results_.check(scenario_flags_.inputs(experiment.scenario));
    announce(experiment.scenario);

    results_.wait_for_readers();
    Signals signals({SIGINT, SIGTERM, SIGHUP});
    std::vector<std::unique_ptr<Port>> ports;
    ports.reserve(names.size());
    for (const PortName& name : names) ports.push_back(open_port(name));
    if (!ports.empty() && ports[0]->description().link_type != ports[1]->description().link_type) {
      throw UsageError(
          "--client and --server must both carry Ethernet (tap:, pcap:) or both plain IP (tun:): "
          "nothing on a TUN device would answer ARP. A topology's nodes can be ports of any mix");
    }
    TopologyHosts hosts(topology, signals,
                        {.arguments = {},
                         .environment = {{"MEANDER_CONTROL", options.control.value_or("")}},
                         .output_to_error = results_.use_standard_output()});
    const std::vector<Attachment> attachments =
        ports.empty() ? hosts.attachments()
                      : std::vector<Attachment>{{topology.side.up, ports[0].get()},
                                                {topology.side.down, ports[1].get()}};

    RealtimeRun run(experiment, options, results_, attachments);
    const Notify warn = [&run](const std::string& text) { run.warn(text); };
    if (hosts.start_servers(signals, warn)) {
      print_note(fmt::format("Ready: {}{}\n",
                             names.empty() ? "the topology" : names[0].text() + " - " + names[1].text(),
                             options.control ? ", control socket " + options.control->string() : ""));
      run.stop_on(signals);
      Alarm end(run.loop(), [&run] { run.loop().stop(); });
      if (experiment.scenario.duration) end.set(*experiment.scenario.duration);
      hosts.run_commands(run.loop(), warn);
    }
    const int command_status = hosts.end();
    const int own_status = run.finish();
    return command_status != 0 ? command_status : own_status;
  }

 private:
  // The client's and the server's, or none if the topology's own nodes are the ends.
  std::vector<PortName> side_ports(const Topology& topology) const {
    if (std::ranges::any_of(topology.nodes, [](const NodeSettings& node) { return node.real.is_real(); })) {
      if (ports_.up || ports_.down)
        throw UsageError("--client and --server cannot be combined with nodes that are ports or Linux hosts");
      return {};
    }
    if (!ports_.up || !ports_.down) {
      throw UsageError(
          fmt::format("live needs {} PORT, or a topology with ports or Linux hosts; see meander live --help",
                      ports_.up ? "--server" : "--client"));
    }
    require_sides(topology);
    std::vector names{flag_value("--client", *ports_.up).parse(PortName::parse),
                      flag_value("--server", *ports_.down).parse(PortName::parse)};
    if (names[0].device == names[1].device) throw UsageError("--client and --server name the same device");
    return names;
  }

  RealtimeOptions realtime_options(const Topology& topology) const {
    RealtimeOptions options = realtime_flags_.load("live");
    options.shows_status = std::ranges::none_of(
        topology.nodes, [](const NodeSettings& node) { return node.real.command.has_value(); });
    return options;
  }

  PerDirection<std::optional<std::string>> ports_;
  ResultFlags results_;
  RealtimeFlags realtime_flags_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_live_command() { return std::make_unique<LiveCommand>(); }

}  // namespace meander
