#include <limits>

#include "capture/input_file.h"
#include "commands.h"
#include "console.h"
#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "emu/paced_replay.h"
#include "realtime_run.h"
#include "replay/replay.h"
#include "report/summary.h"
#include "scenario_flags.h"

namespace meander {
namespace {

class ReplayCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"replay",
            "Send a capture through a modelled path",
            {"meander replay in.pcap -o out.pcapng --delay 40ms --loss 1% --rate 10Mbit/s",
             "meander replay in.pcap.gz -o out.pcapng -s lab.toml --report report.json",
             "meander replay in.pcap -o - --profile lte | wireshark -k -i -",
             "meander replay in.pcap --to tap:lab --speed 2 --loop 10"}};
  }

  void declare(Command command) override {
    command.add({"input", "CAPTURE", "pcap or pcapng, plain, gzip or zstd; - is standard input"}, input_);
    command.add(
        {"-o,--output", "FILE", ".pcapng or .pcap, with .gz or .zst to compress; - is standard output"},
        output_);
    command.add({"--at", "PLACE", "Where the output is recorded: arrival (default), client or server"},
                sniffer_);
    command.add({"--timing", "MODE", "recorded: each packet enters at its recorded time"}, timing_);
    command.add({"--client", "CIDR", "Addresses that are on the client's side"}, clients_);
    results_.declare(command);
    const std::string onto_port = "In real time, onto a port";
    command.add({"--to", "PORT", "In place of -o: tun:NAME, tap:NAME or pcap:INTERFACE", onto_port}, port_);
    command.add({"--speed", "FACTOR", "Of the recorded pace: 2 is twice as fast", onto_port}, speed_);
    command.add({"--loop", "N|forever", "How many times the capture is sent", onto_port}, rounds_);
    realtime_flags_.declare(command, onto_port);
    scenario_flags_.declare(command);
  }

  int run() override {
    if (!input_) throw UsageError("replay needs a capture to read; see meander replay --help");
    const Experiment experiment = scenario_flags_.load();
    check_attachments(experiment.scenario.topology);
    if (timing_)
      flag_value("--timing", *timing_).parse([](std::string_view text) {
        return choose(text, {"recorded"});
      });
    if (sniffer_ && !output_) throw UsageError("--at says where -o is recorded, so it needs -o");
    std::vector<NamedFile> inputs = scenario_flags_.inputs(experiment.scenario);
    inputs.push_back({"the input", input_});
    results_.check(inputs, output_);
    return port_ ? run_onto_port(experiment) : run_to_files(experiment);
  }

 private:
  static void introduce(const Experiment& experiment) {
    announce(experiment.scenario);
    warn_of_real_nodes(experiment.scenario.topology);
    warn_of_idle_times(experiment);
  }

  int run_to_files(const Experiment& experiment) const {
    const Scenario& scenario = experiment.scenario;
    if (const auto flag = speed_ ? "--speed" : rounds_ ? "--loop" : realtime_flags_.any_given()) {
      throw UsageError(*flag + " is for a replay in real time, so it needs --to");
    }
    if (!output_ && !results_.report && !results_.capture) {
      throw UsageError("replay needs somewhere to write: give -o FILE, --report FILE or --to PORT");
    }
    ReplayOptions options{.sniffer = sniffer(), .flows = experiment.flows, .warmup = scenario.warmup};
    World world(scenario.seed,
                {.idle = scenario.flow_idle,
                 .client_networks = client_networks(),
                 .ended_flows_kept = results_.report ? std::numeric_limits<std::size_t>::max() : 0});
    introduce(experiment);

    const CaptureInput input = CaptureInput::open(*input_);
    Outputs outputs;
    std::optional<SideCapture> both_sides;
    if (output_) options.output = &outputs.open_capture(*output_, world.pool);
    if (results_.capture)
      options.both_sides = &both_sides.emplace(outputs.open_capture(*results_.capture, world.pool));
    outputs.open_report(results_.report);

    auto progress = std::make_unique<ProgressBar>();
    options.on_progress = [&] {
      progress->update(input.file->share_read(), count_of(world.ledger.totals().in, "packet"));
    };
    Replay replay(world, scenario.topology, *input.reader, options);
    replay.run();
    progress.reset();

    const Report report = replay.report();
    outputs.commit(report);
    print_warnings(input.reader->warnings());
    print_warnings(replay.warnings());
    print_note(summarize(report));
    return exit_status::done;
  }

  int run_onto_port(const Experiment& experiment) {
    if (output_) throw UsageError("-o and --to cannot be combined; --capture records what is sent");
    const PortName name = flag_value("--to", *port_).parse(PortName::parse);
    const Pace chosen_pace = pace();
    RealtimeOptions options = realtime_flags_.load();
    options.client_networks = client_networks();
    introduce(experiment);

    CaptureInput input = CaptureInput::open(*input_);
    results_.wait_for_readers();
    Signals signals({SIGINT, SIGTERM, SIGHUP});
    const auto port = open_port(name);
    RealtimeRun run(experiment, options, results_, {{no_node, port.get()}});
    PacedReplay replay(run.world(), run.loop(), run.emulator(), chosen_pace);
    run.stop_on(signals);
    replay.run(std::move(input), *input_);
    for (const std::string& warning : replay.warnings()) run.warn(warning);
    return run.finish();
  }

  Pace pace() const {
    Pace result;
    if (speed_) result.speed = flag_value("--speed", *speed_).parse(parse_number);
    if (result.speed <= 0) throw UsageError("--speed: it must be above 0");
    if (rounds_)
      result.rounds = *rounds_ == "forever"
                          ? std::nullopt
                          : std::optional(flag_value("--loop", *rounds_).parse(parse_count));
    if (result.rounds == 0) throw UsageError("--loop: it must be at least 1, or forever");
    if (result.rounds != 1 && OutputFile::is_stream(*input_))
      throw UsageError("--loop needs a named file; a pipe or standard input cannot be read again");
    return result;
  }

  std::vector<Prefix> client_networks() const {
    std::vector<Prefix> networks;
    for (const std::string& list : clients_) {
      for (const std::string_view network : split(list, ","))
        networks.push_back(flag_value("--client", network).parse(parse_prefix));
    }
    return networks;
  }

  Sniffer sniffer() const {
    if (!sniffer_) return Sniffer::arrival;
    return flag_value("--at", *sniffer_).parse([](std::string_view text) {
      return static_cast<Sniffer>(choose(text, {"arrival", "client", "server"}));
    });
  }

  std::optional<std::string> input_;
  std::optional<std::string> output_;
  std::optional<std::string> sniffer_;
  std::optional<std::string> timing_;
  std::vector<std::string> clients_;
  std::optional<std::string> port_;
  std::optional<std::string> speed_;
  std::optional<std::string> rounds_;
  ResultFlags results_;
  RealtimeFlags realtime_flags_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_replay_command() { return std::make_unique<ReplayCommand>(); }

}  // namespace meander
