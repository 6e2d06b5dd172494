#include <cstdlib>

#include "commands.h"
#include "core/text/quantity.h"
#include "emu/exec/sandbox.h"
#include "emu/exec/supervisor.h"
#include "realtime_run.h"
#include "scenario_flags.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

class ExecCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"exec",
            "Run a command, given after --, behind a modelled path",
            {"meander exec --delay 40ms --rate 10Mbit/s -- sh -c 'curl http://$MEANDER_SERVER:8000/'",
             "meander exec --loss 1% --server 'iperf3 -s' -- sh -c 'iperf3 -c $MEANDER_SERVER'",
             "meander exec --profile 3g      # a shell"}};
  }

  void declare(Command command) override {
    command.add({"--server", "COMMAND",
                 "Runs at the far end, at $MEANDER_SERVER; without it the far end is this host"},
                server_);
    command.add({"--server-wait", "TIME", "How long the client waits for that to listen (default 3s)"},
                server_wait_);
    results_.declare(command);
    realtime_flags_.declare(command);
    scenario_flags_.declare(command);
  }

  std::vector<std::string>* words_after_dashes() override { return &arguments_; }

  int run() override {
    if (server_wait_ && !server_) throw UsageError("--server-wait needs --server");
    const Duration server_wait =
        server_wait_ ? flag_value("--server-wait", *server_wait_).parse(parse_duration) : default_server_wait;
    const Experiment experiment = scenario_flags_.load();
    const Scenario& scenario = experiment.scenario;
    require_sides(scenario.topology);
    RealtimeOptions options = realtime_flags_.load("exec");
    options.shows_status = false;
    results_.check(scenario_flags_.inputs(scenario));
    announce(scenario);
    warn_of_real_nodes(scenario.topology);
    warn_of_idle_times(experiment);

    gain_namespace_rights();
    results_.wait_for_readers();
    Signals signals({SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2});
    Sandbox sandbox;
    if (!server_) sandbox.open_to_the_world();
    if (!sandbox.has_ipv6()) print_warning("this kernel has IPv6 turned off, so the command has IPv4 only");
    const ProcessSettings client_settings = settings_for_client(sandbox, options, signals);
    std::optional<ContainedProcess> server;
    if (server_) server.emplace(sandbox.server().space, settings_for_server(client_settings));
    ContainedProcess client(sandbox.client().space, client_settings);

    RealtimeRun run(experiment, options, results_,
                    {{scenario.topology.side.up, sandbox.client().port.get()},
                     {scenario.topology.side.down, sandbox.server().port.get()}});
    const Notify warn = [&run](const std::string& text) { run.warn(text); };
    std::optional<HostRelay> relay;
    if (server) server->start();
    if (!server) {
      relay.emplace(run.loop(), run.emulator(), sandbox.server().space, warn);
    } else if (const auto signal = wait_for_server(*server, sandbox.server().space,
                                                   {"the --server command", server_wait}, signals, warn)) {
      run.finish();
      return exit_code_of(*signal);
    }
    auto supervisor = std::make_unique<Supervisor>(
        Supervisor::Parts{run.world(), run.loop(), run.emulator(), signals, client, sandbox.client().space,
                          client_settings.job, server ? &*server : nullptr, relay ? &*relay : nullptr, warn});
    run.loop().run();

    const int command_status = exit_code_of(supervisor->status().value_or(0));
    const bool interrupted = supervisor->interrupted_at_terminal();
    client.end(0s);
    supervisor.reset();
    if (server) server->ask_to_end();
    if (server) server->end(1s);
    const int own_status = run.finish();
    if (interrupted) die_of_interrupt(client_settings.job == ProcessSettings::Job::own);
    return command_status != 0 ? command_status : own_status;
  }

 private:
  ProcessSettings settings_for_client(const Sandbox& sandbox, const RealtimeOptions& options,
                                      const Signals& signals) const {
    const char* shell = std::getenv("SHELL");
    ProcessSettings settings{arguments_};
    if (arguments_.empty()) settings.arguments = {shell != nullptr && *shell != '\0' ? shell : "/bin/sh"};
    settings.environment = {{"MEANDER_SERVER", server_addresses().v4.text()},
                            {"MEANDER_SERVER6", server_addresses().v6.text()},
                            {"MEANDER_CLIENT", client_addresses().v4.text()},
                            {"MEANDER_CLIENT6", client_addresses().v6.text()},
                            {"MEANDER_CONTROL", options.control.value_or("")}};
    settings.job = TerminalLoan::is_possible() ? ProcessSettings::Job::own : ProcessSettings::Job::shared;
    settings.output_to_error = results_.use_standard_output();
    if (sandbox.resolver_file()) settings.covered_files = {{"/etc/resolv.conf", *sandbox.resolver_file()}};
    settings.signal_mask = signals.earlier_mask();
    return settings;
  }

  ProcessSettings settings_for_server(ProcessSettings settings) const {
    settings.arguments = {"/bin/sh", "-c", *server_};
    settings.job = ProcessSettings::Job::detached;
    settings.output_to_error = true;
    return settings;
  }

  std::vector<std::string> arguments_;
  std::optional<std::string> server_;
  std::optional<std::string> server_wait_;
  ResultFlags results_;
  RealtimeFlags realtime_flags_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_exec_command() { return std::make_unique<ExecCommand>(); }

}  // namespace meander
