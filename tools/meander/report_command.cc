#include <fmt/core.h>

#include "capture/input_file.h"
#include "capture/output_file.h"
#include "commands.h"
#include "console.h"
#include "core/text/text_file.h"
#include "page/page.h"
#include "report/expectation.h"
#include "report/json_report.h"
#include "result_flags.h"

namespace meander {
namespace {

std::string read_report(const std::string& path) {
  constexpr std::size_t largest = 2'000'000'000;
  InputFile file(path);
  const auto check_size = [&](std::uint64_t size) {
    if (size > largest) throw RunError(file.name() + " is larger than the limit of 2 GB for a report");
  };
  check_size(file.size().value_or(0));
  std::string bytes;
  std::vector<std::uint8_t> chunk(std::size_t{1} << 20);
  while (const std::size_t count = file.read(chunk)) {
    bytes.append(reinterpret_cast<const char*>(chunk.data()), count);
    check_size(bytes.size());
  }
  std::string text = decode_text(std::move(bytes));
  if (const auto fault = fault_in_report(text))
    throw RunError(fmt::format("{} is not a report of Meander's: {}", file.name(), *fault));
  return text;
}

class ReportCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"report",
            "Draw JSON reports as one HTML page, or test them",
            {"meander report run.json -o run.html", "meander report cubic.json bbr.json -o both.html",
             "meander report run.json --expect 'flows[0].goodput_bps > 9Mbit/s'"}};
  }

  void declare(Command command) override {
    command.add({"reports", "REPORT", "One or more, which are laid over each other; - is standard input"},
                inputs_);
    command.add({"-o,--output", "FILE", "The page; - is standard output"}, output_);
    command.add({"--label", "TEXT", "For each report in turn, in place of its file's name"}, labels_);
    command.add({"--expect", "CLAIM", "Status 3 unless each report bears it out: 'packets.dropped == 2'"},
                claims_);
  }

  int run() override {
    if (inputs_.empty()) throw UsageError("report needs a JSON report to read; see meander report --help");
    if (!output_ && claims_.empty()) throw UsageError("report needs -o FILE.html or --expect");
    if (!labels_.empty() && (labels_.size() != inputs_.size() || !output_))
      throw UsageError("--label needs -o, and is given once for each report");
    std::vector<NamedFile> named;
    named.reserve(inputs_.size());
    for (const std::string& input : inputs_) named.push_back({"the report " + input, input});
    check_distinct(named, {{"-o", output_}});
    const std::vector<Expectation> expectations = read_expectations(flag_values("--expect", claims_));

    std::vector<LabelledReport> reports;
    reports.reserve(inputs_.size());
    for (std::size_t index = 0; index < inputs_.size(); ++index)
      reports.push_back({label_of(index), read_report(inputs_[index])});
    if (output_) {
      OutputFile file(*output_);
      write_page(reports, file);
      file.complete();
    }
    int status = exit_status::done;
    for (std::size_t index = 0; index < inputs_.size() && !expectations.empty(); ++index) {
      for (const std::string& miss : find_misses(expectations, reports[index].json)) {
        print_error(inputs_[index] + ": " + miss);
        status = exit_status::expectation_missed;
      }
    }
    return status;
  }

 private:
  // The file's name, with its folder if another has the same.
  std::string label_of(std::size_t index) const {
    if (!labels_.empty()) return labels_[index];
    const auto stem = [](const std::string& path) { return std::filesystem::path(path).stem().string(); };
    if (inputs_[index] == "-") return "report";
    return std::ranges::count(inputs_, stem(inputs_[index]), stem) > 1 ? inputs_[index]
                                                                       : stem(inputs_[index]);
  }

  std::vector<std::string> inputs_;
  std::optional<std::string> output_;
  std::vector<std::string> labels_;
  std::vector<std::string> claims_;
};

}  // namespace

std::unique_ptr<Subcommand> make_report_command() { return std::make_unique<ReportCommand>(); }

}  // namespace meander
