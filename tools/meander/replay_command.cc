#include <limits>

#include "capture/input_file.h"
#include "commands.h"
#include "console.h"
#include "core/format.h"
#include "core/text/words.h"
#include "outputs.h"
#include "replay/replay.h"
#include "report/summary.h"
#include "scenario/delaybox_reader.h"
#include "scenario/describe.h"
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
             "meander replay in.pcap -o - --profile lte | wireshark -k -i -"}};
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
    command.add({"--report", "FILE", "Writes the JSON report"}, report_);
    command.add({"--capture", "FILE", "Writes what both ends of the path see"}, capture_);
    scenario_flags_.declare(command);
  }

  int run() override {
    if (!input_) throw UsageError("replay needs a capture to read; see meander replay --help");
    const Scenario scenario = scenario_flags_.load();
    if (timing_)
      flag_value("--timing", *timing_).parse([](std::string_view text) {
        return choose(text, {"recorded"});
      });
    ReplayOptions options{.sniffer = sniffer()};
    World world(scenario.seed, flow_settings(scenario));
    if (!output_ && !report_ && !capture_)
      throw UsageError("replay needs somewhere to write: give -o FILE or --report FILE");
    std::vector<NamedFile> inputs = scenario_flags_.inputs(scenario);
    inputs.push_back({"the input", input_});
    check_distinct(inputs, {{"-o", output_}, {"--capture", capture_}, {"--report", report_}});
    const auto output_format = output_ ? capture_format_for("-o", *output_) : CaptureFormat{};
    const auto capture_format = capture_ ? capture_format_for("--capture", *capture_) : CaptureFormat{};
    print_note(describe(scenario.path));
    print_warnings(scenario.warnings);

    auto opened = std::make_unique<InputFile>(*input_);
    const InputFile& file = *opened;
    const auto reader = CaptureReader::open(std::move(opened), std::string(file.name()));
    Outputs outputs;
    std::optional<SideCapture> both_sides;
    if (output_) options.output = &outputs.open_capture(*output_, output_format, world.pool);
    if (capture_)
      options.both_sides = &both_sides.emplace(outputs.open_capture(*capture_, capture_format, world.pool));
    outputs.open_report(report_);

    auto progress = std::make_unique<ProgressBar>();
    options.on_progress = [&] {
      progress->update(file.share_read(), count_of(world.ledger.totals().in, "packet"));
    };
    Replay replay(world, scenario.path, *reader, options);
    replay.run();
    progress.reset();

    const Report report = gather_report(world, replay.path());
    outputs.commit(report);
    print_warnings(reader->warnings());
    print_warnings(replay.warnings());
    print_warnings(warnings_about(world, replay.path()));
    print_note(summarize(report));
    return exit_status::done;
  }

 private:
  Sniffer sniffer() const {
    if (!sniffer_) return Sniffer::arrival;
    if (!output_) throw UsageError("--at says where -o is recorded, so it needs -o");
    return flag_value("--at", *sniffer_).parse([](std::string_view text) {
      return static_cast<Sniffer>(choose(text, {"arrival", "client", "server"}));
    });
  }

  FlowTableSettings flow_settings(const Scenario& scenario) const {
    FlowTableSettings settings;
    settings.idle = scenario.path.delaybox.idle;
    if (report_) settings.ended_flows_kept = std::numeric_limits<std::size_t>::max();
    for (const std::string& list : clients_) {
      for (const std::string_view network : split(list, ",")) {
        settings.client_networks.push_back(flag_value("--client", network).parse(parse_prefix));
      }
    }
    return settings;
  }

  std::optional<std::string> input_;
  std::optional<std::string> output_;
  std::optional<std::string> sniffer_;
  std::optional<std::string> timing_;
  std::vector<std::string> clients_;
  std::optional<std::string> report_;
  std::optional<std::string> capture_;
  ScenarioFlags scenario_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_replay_command() { return std::make_unique<ReplayCommand>(); }

}  // namespace meander
