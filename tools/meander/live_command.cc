#include <fmt/core.h>

#include "commands.h"
#include "core/text/quantity.h"
#include "realtime_run.h"
#include "scenario_flags.h"

namespace meander {
namespace {

class LiveCommand final : public Subcommand {
 public:
  Description description() const override {
    return {
        "live",
        "Carry live traffic between two ports through a modelled path",
        {"meander live --client tun:left --server tun:right --delay 40ms",
         "meander live --client pcap:eth1 --server pcap:eth2 --profile geo-satellite --capture both.pcapng"}};
  }

  void declare(Command command) override {
    command.add({"--client", "PORT", "The client's side: tun:NAME, tap:NAME or pcap:INTERFACE"}, client_);
    command.add({"--server", "PORT", "The server's side"}, server_);
    command.add({"--duration", "TIME", "Ends the run after this long, and not only on SIGINT or SIGTERM"},
                duration_);
    results_.declare(command);
    realtime_flags_.declare(command);
    scenario_flags_.declare(command);
  }

  int run() override {
    if (!client_ || !server_)
      throw UsageError(
          fmt::format("live needs {} PORT; see meander live --help", client_ ? "--server" : "--client"));
    const PortName client_name = flag_value("--client", *client_).parse(PortName::parse);
    const PortName server_name = flag_value("--server", *server_).parse(PortName::parse);
    if (client_name.device == server_name.device)
      throw UsageError("--client and --server name the same device");
    const auto duration =
        duration_ ? std::optional(flag_value("--duration", *duration_).parse(parse_duration)) : std::nullopt;
    const Scenario scenario = scenario_flags_.load();
    const RealtimeOptions options = realtime_flags_.load();
    results_.check(scenario_flags_.inputs(scenario));
    announce(scenario);

    results_.wait_for_readers();
    Signals signals({SIGINT, SIGTERM, SIGHUP});
    const auto client = open_port(client_name);
    const auto server = open_port(server_name);
    if (client->description().link_type != server->description().link_type) {
      throw UsageError(
          "--client and --server must both carry Ethernet (tap:, pcap:) or both plain IP (tun:): "
          "nothing on a TUN device would answer ARP");
    }
    RealtimeRun run(scenario, options, results_, {server.get(), client.get()});
    run.emulator().carry_both_ways();
    Alarm end(run.loop(), [&] { run.loop().stop(); });
    if (duration) end.set(*duration);
    print_note(fmt::format("Ready: {} - {}{}\n", client_name.text(), server_name.text(),
                           options.control ? ", control socket " + options.control->string() : ""));
    run.stop_on(signals);
    run.loop().run();
    return run.finish();
  }

 private:
  std::optional<std::string> client_;
  std::optional<std::string> server_;
  std::optional<std::string> duration_;
  ResultFlags results_;
  RealtimeFlags realtime_flags_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_live_command() { return std::make_unique<LiveCommand>(); }

}  // namespace meander
