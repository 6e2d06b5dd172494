#include <limits>

#include "capture/input_file.h"
#include "capture/output_file.h"
#include "capture_header.h"
#include "commands.h"
#include "console.h"
#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "emu/paced_replay.h"
#include "reactive/reactive_replay.h"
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
             "meander replay in.pcap -o out.pcapng --timing reactive --profile geo-satellite --loss 2%",
             "meander replay in.pcap -o out.pcapng --profile lte --explain --dropped lost.pcapng",
             "meander replay in.pcap.gz -o out.pcapng -s lab.toml --report report.json",
             "meander replay in.pcap -o - --profile lte | wireshark -k -i -",
             "meander replay in.pcap --to tap:lab --speed 2 --loop 10"}};
  }

  void declare(Command command) override {
    command.add({"input", "CAPTURE", "pcap or pcapng, plain, gzip or zstd; - is standard input"}, input_);
    command.add(
        {"-o,--output", "FILE", ".pcapng or .pcap, with .gz or .zst to compress; - is standard output"},
        output_);
    command.add({"--at", "PLACE",
                 "Where the output is recorded: arrival (default), client (default if reactive) or server"},
                sniffer_);
    command.add({"--timing", "MODE", "recorded (default), or reactive: the conversations are played again"},
                timing_);
    scenario_flags_.add_key(command,
                            {"--cc", "NAME", "TCP's congestion control in a reactive replay (default cubic)"},
                            "reactive.cc");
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
    if (scenario_flags_.file && !port_) adopt_recorded_flags(*scenario_flags_.file);
    check_attachments(experiment.scenario.topology);
    if (is_reactive() && port_)
      throw UsageError("--timing reactive writes a capture, and cannot be combined with --to");
    const std::optional<Setting>& reactive = experiment.scenario.reactive;
    if (const Setting* cc = reactive ? TableReader(*reactive).take("cc") : nullptr;
        cc != nullptr && cc->origin == "--cc" && !is_reactive())
      throw UsageError("--cc needs --timing reactive: recorded packets have no congestion control");
    if (sniffer_ && !output_) throw UsageError("--at says where -o is recorded, so it needs -o");
    std::vector<NamedFile> inputs = scenario_flags_.inputs(experiment.scenario);
    inputs.push_back({"the input", input_});
    results_.check(inputs, output_);
    return port_ ? run_onto_port(experiment) : run_to_files(experiment);
  }

 private:
  void adopt_recorded_flags(const std::string& file) {
    for (const std::string& timing : recorded_values(file, "--timing")) timing_ = timing_.value_or(timing);
    for (const std::string& place : recorded_values(file, "--at")) {
      if (output_) sniffer_ = sniffer_.value_or(place);
    }
    if (clients_.empty()) clients_ = recorded_values(file, "--client");
  }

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
    const bool needs_report = results_.needs_report(scenario.expectations);
    if (!output_ && !needs_report && !results_.capture && !results_.dropped && !results_.packets &&
        !is_reactive())
      throw UsageError("replay needs somewhere to write: give -o FILE, --report FILE or --to PORT");
    ReplayOptions options{.sniffer = sniffer(), .traffic = experiment.traffic};
    const FlowTableSettings flows{
        .idle = scenario.flow_idle,
        .client_networks = parse_client_networks(clients_),
        .ended_flows_kept = needs_report ? std::numeric_limits<std::size_t>::max() : 0};
    // A reactive replay has sorted its packets into flows before they enter.
    World world(scenario.seed,
                is_reactive() ? FlowTableSettings{flows.idle, {}, flows.ended_flows_kept} : flows);
    world.pool.set_limit(realtime_flags_.memory.value_or(virtual_time_memory_limit));
    introduce(experiment);
    if (!is_reactive()) warn_of_idle_reactive(scenario);

    const CaptureInput input = CaptureInput::open(*input_);
    Outputs outputs;
    Recorders recorders(world, experiment, results_, outputs, {repeating_command()});
    if (output_) options.output = &recorders.open_capture(*output_);
    options.both_sides = recorders.both_sides();

    std::optional<ProgressBar> progress(std::in_place);
    std::optional<ReactiveReplay> reactive;
    options.on_progress = [&] {
      const std::optional<double> played = reactive ? reactive->share_started() : std::nullopt;
      progress->update(played ? played : input.file->share_read(),
                       reactive && !played ? "reading" : count_of(world.ledger.totals().in, "packet"));
    };
    const auto run_to_end = [&](auto& replay) {
      Playback& playback = replay.playback();
      recorders.watch(playback.network(), [&] { return playback.timestamp(); });
      replay.run();
      progress.reset();
      Report report = replay.report();
      recorders.finish(report);
      outputs.commit(report);
      print_warnings(input.reader->warnings());
      print_warnings(replay.warnings());
      print_note(summarize(report) + (reactive ? reactive->summary() : ""));
      return results_.judge(report, scenario.expectations);
    };
    if (is_reactive()) {
      return run_to_end(
          reactive.emplace(world, scenario.topology, *input.reader, options,
                           ReactiveReplay::Settings{read_reactive_settings(scenario.reactive), flows}));
    }
    Replay recorded(world, scenario.topology, *input.reader, options);
    return run_to_end(recorded);
  }

  bool is_reactive() const {
    return timing_ && flag_value("--timing", *timing_).parse([](std::string_view text) {
      return choose(text, {"recorded", "reactive"});
    }) == 1;
  }

  // With the flags that are no keys of the scenario.
  std::string repeating_command() const {
    std::string text = "replay";
    for (const auto& [flag, value] : {std::pair{" --timing ", timing_},
                                      {" --at ", sniffer_},
                                      {" --speed ", speed_},
                                      {" --loop ", rounds_}}) {
      if (value) text += flag + *value;
    }
    for (const Prefix& network : parse_client_networks(clients_)) text += " --client " + network.text();
    return text;
  }

  int run_onto_port(const Experiment& experiment) {
    if (output_) throw UsageError("-o and --to cannot be combined; --capture records what is sent");
    const PortName name = flag_value("--to", *port_).parse(PortName::parse);
    const Pace chosen_pace = pace();
    RealtimeOptions options = realtime_flags_.load(repeating_command());
    options.client_networks = parse_client_networks(clients_);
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

  Sniffer sniffer() const {
    if (!sniffer_) return is_reactive() ? Sniffer::client : Sniffer::arrival;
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
