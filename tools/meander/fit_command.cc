#include "capture/input_file.h"
#include "capture/output_file.h"
#include "commands.h"
#include "console.h"
#include "core/format.h"
#include "fit/fitted_scenario.h"
#include "result_flags.h"
#include "scenario_flags.h"

namespace meander {
namespace {

class FitCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"fit",
            "Measure a capture's round trips, loss and bottlenecks, and write a scenario that has them",
            {"meander fit field.pcap -o field.toml",
             "meander fit field.pcap -o field.toml && meander exec -s field.toml"}};
  }

  void declare(Command command) override {
    command.add({"input", "CAPTURE", "pcap or pcapng, plain, gzip or zstd; - is standard input"}, input_);
    command.add({"-o,--output", "FILE", "The scenario (default -, standard output)"}, output_);
    command.add({"--client", "CIDR", "Addresses that are on the client's side"}, clients_);
  }

  int run() override {
    if (!input_) throw UsageError("fit needs a capture to read; see meander fit --help");
    const std::string output = output_.value_or("-");
    check_distinct({{"the input", input_}}, {{"-o", output}});
    FlowTableSettings flows;
    flows.client_networks = parse_client_networks(clients_);
    const CaptureInput input = CaptureInput::open(*input_);
    OutputFile file(output);

    PacketPool pool;
    CaptureFeed feed(*input.reader, pool, [](const Metadata&) {});
    const FittedScenario fitted = fit(feed, *input.file, flows, pool);
    file.write(bytes_of(fitted.toml()));
    file.complete();
    print_note(fitted.summary());
    for (const Warnings& warnings : {input.reader->warnings(), feed.warnings(), fitted.warnings()})
      print_warnings(warnings);
    return exit_status::done;
  }

 private:
  static FittedScenario fit(CaptureFeed& feed, const InputFile& file, const FlowTableSettings& flows,
                            PacketPool& pool) {
    ProgressBar progress;
    Recording recording;
    recording.read(feed, flows,
                   [&] { progress.update(file.share_read(), count_of(feed.packets_read(), "packet")); });
    FittedScenario fitted;
    const std::size_t count = recording.flows().size();
    for (std::size_t index = 0; index < count; ++index) {
      const auto measures = measure_flow(recording, recording.flows()[index], pool);
      measures ? fitted.add(*measures) : fitted.add_unmeasured();
      progress.update(static_cast<double>(index) / static_cast<double>(count), "measuring");
    }
    return fitted;
  }

  std::optional<std::string> input_;
  std::optional<std::string> output_;
  std::vector<std::string> clients_;
};

}  // namespace

std::unique_ptr<Subcommand> make_fit_command() { return std::make_unique<FitCommand>(); }

}  // namespace meander
