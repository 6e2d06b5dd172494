#include "meso_command.h"

#include <fmt/core.h>

#include "commands.h"
#include "core/format.h"
#include "core/text/words.h"
#include "meso/csv_files.h"
#include "meso/simulation.h"
#include "outputs.h"
#include "patient_progress.h"
#include "result_flags.h"
#include "result_folder.h"
#include "scenario/scenario.h"

namespace meander {
namespace {

meso::Configuration resolve(Setting root, const std::vector<std::string>& assignments,
                            const std::optional<std::string>& seed) {
  for (const std::string& assignment : assignments) {
    if (seed && lower_case(split_assignment(assignment, "--set").first) == "seed")
      throw UsageError("--seed and --set seed are both given; keep one of them");
    meso::assign_key(root, assignment, "--set");
  }
  if (seed) root.assign("seed", *seed, "--seed");
  return meso::read_configuration(root);
}

class MesoCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"meso",
            "Simulate an ISP with up to millions of sources, by NIST's MesoNet model",
            {"meander meso", "meander meso --set baseSources=100 --set MI=50 --report report.json",
             "meander meso -s isp.toml --set prFAST=0.5 -o results",
             "meander meso -s Geant2012.graphml --set baseSources=20"}};
  }

  void declare(Command command) override {
    command.add({"-s,--scenario", "FILE", "A scenario with [meso], or a map"}, file_);
    command.add({"--set", "KEY=VALUE", "Sets a parameter, by its name in MesoNet: lambdaOFF=5000"},
                assignments_);
    command.add({"--seed", "N", "Seeds every random draw (default 1)"}, seed_);
    command.add({"-o,--output", "FOLDER", "Writes the measures as CSV files, and the configuration"},
                folder_);
    results_.declare(command);
  }

  int run() override {
    const meso::Configuration configuration =
        resolve(file_ ? read_scenario_file(*file_) : Setting{}, assignments_, seed_);
    if (configuration.parameters.trace && !folder_)
      throw UsageError("TRACE_TCP writes its traces beside the measures, so it needs -o FOLDER");
    std::vector<NamedFile> taken{{"the scenario", file_}, {"-o", folder_}};
    for (const std::string& name : configuration.files) taken.push_back({"the input " + name, name});
    results_.check_expectations();
    check_distinct(taken, {{"--report", results_.report}});

    std::optional<ResultFolder> folder;
    if (folder_) folder.emplace("-o", *folder_);
    Outputs outputs;
    outputs.open_report(results_.report);
    print_note(describe(configuration));
    print_warnings(configuration.warnings);
    std::optional<meso::CsvFiles> files;
    if (folder) {
      const auto create = [&](const std::string& name) -> ByteSink& {
        check_distinct({{"a file of -o", std::filesystem::path(*folder_) / name}},
                       {{"--report", results_.report}});
        return folder->create(name);
      };
      create("configuration.toml").write(bytes_of(to_toml(configuration)));
      files.emplace(configuration, create);
    }

    const meso::Results results = simulate(configuration, files ? &*files : nullptr);
    if (folder) folder->finish();
    outputs.commit(results.report);
    print_warnings(results.warnings);
    print_note(results.summary);
    if (!folder_ && !results_.report) print_note("-o FOLDER would keep the measures, as CSV files\n");
    return results_.judge(results.report, configuration.expectations);
  }

 private:
  static meso::Results simulate(const meso::Configuration& configuration, meso::CsvFiles* files) {
    PatientProgress progress;
    return meso::simulate(configuration, files, [&](double done, std::uint64_t packets) {
      progress.update(done, count_of(packets, "data packet"));
    });
  }

  std::optional<std::string> file_;
  std::vector<std::string> assignments_;
  std::optional<std::string> seed_;
  std::optional<std::string> folder_;
  ReportFlags results_;
};

}  // namespace

std::unique_ptr<Subcommand> make_meso_command() { return std::make_unique<MesoCommand>(); }

std::string describe_meso_scenario(Setting root, const std::vector<std::string>& assignments,
                                   const std::optional<std::string>& seed) {
  const meso::Configuration configuration = resolve(std::move(root), assignments, seed);
  print_warnings(configuration.warnings);
  return describe(configuration) + describe_routers(configuration.plan) +
         fmt::format("Seed: {}\n", configuration.seed);
}

}  // namespace meander
