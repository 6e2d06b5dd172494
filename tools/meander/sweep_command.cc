#include <fmt/format.h>

#include "capture/output_file.h"
#include "commands.h"
#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "patient_progress.h"
#include "result_flags.h"
#include "sweep/tables.h"
#include "sweep_crew.h"
#include "sweep_journal.h"

namespace meander {
namespace {

using sweep::Names;
using sweep::Outcome;
using sweep::Sweep;

constexpr std::uint64_t most_jobs = 256;
constexpr std::size_t most_messages = 5;

struct TableFile {
  std::string_view name;
  void (*write)(const Sweep&, const Names&, ByteSink&);
};

constexpr auto table_files = std::to_array<TableFile>({{"results.csv", sweep::write_results},
                                                       {"means.csv", sweep::write_means},
                                                       {"effects.csv", sweep::write_effects}});

// Each message once, with the first run that gave it.
void print_messages(const Sweep& sweep) {
  std::set<std::string> errors;
  std::set<std::string> warnings;
  for (const Outcome& outcome : sweep.outcomes) {
    for (const std::string& warning : outcome.warnings) {
      if (warnings.size() < most_messages && warnings.insert(warning).second)
        print_warning(fmt::format("run {}: {}", outcome.run, warning));
    }
    if (!outcome.error.empty() && errors.size() < most_messages && errors.insert(outcome.error).second)
      print_error(fmt::format("run {}: {}", outcome.run, outcome.error));
  }
}

int status_of(const Sweep& sweep) {
  const auto count = [&](int status) {
    return static_cast<std::size_t>(std::ranges::count(sweep.outcomes, status, &Outcome::status));
  };
  if (count(exit_status::wrong_usage) == sweep.runs()) return exit_status::wrong_usage;
  if (std::ranges::any_of(sweep.outcomes, &Outcome::has_failed)) return exit_status::failed;
  return count(exit_status::expectation_missed) > 0 ? exit_status::expectation_missed : exit_status::done;
}

class SweepCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"sweep",
            "Repeat sim, replay or meso over many settings and seeds, on all cores or MPI ranks",
            {"meander sweep -o cc --vary flow.cc=reno,cubic --vary path.loss=0.1%,1% --seeds 5 -- sim --rate "
             "10Mbit/s "
             "--delay 20ms",
             "meander sweep -o paths --list points.csv --seeds 10 -- replay in.pcap",
             "mpirun meander sweep -o isp --fraction 4 --vary R1=400,800 --vary QszAlg=1,2 --vary deltaX=1,2 "
             "-- meso"}};
  }

  void declare(Command command) override {
    command.add({"-o,--output", "FOLDER", "For the results. The same command resumes from it"}, folder_);
    command.add({"--vary", "KEY=A,B,...", "A factor: a key of --set, and its levels. Several make a grid"},
                factors_);
    command.add({"--fraction", "POINTS", "Runs only so many points of a grid of two-level factors"},
                fraction_);
    command.add({"--list", "FILE", "A CSV file of points, with keys for its header"}, list_);
    command.add({"--seeds", "N", "Runs each point with the seeds 1 to N, or with 3,7,11-20 (default 1)"},
                seeds_);
    command.add({"--measure", "NAME", "A column of results.csv to print, or flows[NAME].goodput_bps"},
                measures_);
    command.add({"-j,--jobs", "N", "Runs at a time (default: one for each core, or for each MPI rank)"},
                jobs_);
    command.add({"--report", "FILE", "Writes the JSON report"}, report_);
    command.add({"command", "", "", ""}, stray_words_);
  }

  std::vector<std::string>* words_after_dashes() override { return &words_; }

  int run() override {
    sweep::Ranks ranks;
    if (ranks.own() != 0) {
      work_for_first_rank(ranks);
      return exit_status::done;
    }
    sweep::Crew crew(ranks);
    if (!stray_words_.empty()) {
      throw UsageError(fmt::format(
          "unexpected argument {}; the command follows --, as in: meander sweep ... -- sim -s lab.toml",
          stray_words_.front()));
    }
    const std::uint64_t usual_jobs = ranks.count() > 1 ? 1 : std::min(sweep::core_count(), most_jobs);
    const std::uint64_t jobs =
        jobs_ ? flag_value("--jobs", *jobs_).parse(count_between(1, most_jobs)) : usual_jobs;
    Sweep sweep = plan();
    const sweep::SweptCommand command(words_, sweep.design);
    check_files(command.inputs(sweep.design));
    sweep::Journal journal(*folder_, command, sweep);
    Outputs outputs;
    outputs.open_report(report_);

    print_note(fmt::format(
        "Sweep: {} times {}, {} at a time{}\n{}", count_of(sweep.design.points.size(), "point"),
        count_of(sweep.seeds.size(), "seed"), jobs,
        ranks.count() > 1 ? fmt::format(" on each of {} ranks", ranks.count()) : "", sweep.design.note));
    crew.allow(jobs);
    run_what_is_left(sweep, command, crew, journal);
    if (ranks.count() > 1)
      print_note(fmt::format("Runs by rank: {}\n", fmt::join(crew.finished_by_rank(), ", ")));
    conclude(sweep, outputs);
    return status_of(sweep);
  }

 private:
  Sweep plan() const {
    std::vector<sweep::Factor> factors;
    factors.reserve(factors_.size());
    for (const std::string& factor : factors_)
      factors.push_back(flag_value("--vary", factor).parse(sweep::parse_factor));
    // Not in one initialiser: if that throws, GCC 12 destroys the design's default point twice.
    Sweep sweep;
    sweep.seeds = flag_value("--seeds", seeds_.value_or("1")).parse(sweep::parse_seeds);
    if (list_) sweep.design = sweep::read_point_list(*list_);
    if (fraction_) {
      sweep.design =
          crossed(sweep.design, flag_value("--fraction", *fraction_).parse([&](std::string_view text) {
            return fraction_of(factors, parse_count(text));
          }));
    } else {
      for (const sweep::Factor& factor : factors) sweep.design = crossed(sweep.design, grid_of(factor));
    }
    if (sweep.runs() > sweep::most_runs)
      throw UsageError(fmt::format("--seeds: that makes {} runs, and a sweep may have at most {}",
                                   sweep.runs(), sweep::most_runs));
    sweep.outcomes.resize(sweep.runs());
    return sweep;
  }

  std::string in_folder(std::string_view name) const { return std::filesystem::path(*folder_) / name; }

  void check_files(const std::set<std::string>& inputs) const {
    if (!folder_) throw UsageError("sweep needs a folder for its results: give -o FOLDER");
    std::vector<NamedFile> read{{"--list", list_}};
    for (const std::string& name : inputs) read.push_back({"the input " + name, name});
    std::vector<NamedFile> written{{"-o", folder_},
                                   {"the sweep's own", in_folder(sweep::Journal::file_name)}};
    for (const TableFile& table : table_files) written.push_back({"the sweep's own", in_folder(table.name)});
    written.push_back({"--report", report_});
    check_distinct(read, written);
  }

  void run_what_is_left(Sweep& sweep, const sweep::SweptCommand& command, sweep::Crew& crew,
                        sweep::Journal& journal) const {
    std::set<std::string> details;
    std::ranges::copy_if(measures_, std::inserter(details, details.end()), sweep::is_detail);
    std::vector<std::size_t> left;
    for (std::size_t run = 0; run < sweep.runs(); ++run) {
      const Outcome& earlier = sweep.outcomes[run];
      if (earlier.has_failed() || !std::ranges::includes(earlier.details, details)) left.push_back(run);
    }
    if (std::ranges::any_of(left, [&](std::size_t run) { return !sweep.outcomes[run].has_failed(); }))
      print_note("Finished runs are repeated, because they did not keep the list row that --measure names\n");
    if (left.size() < sweep.runs())
      print_note(fmt::format("Resuming: {} of {} done already\n", sweep.runs() - left.size(),
                             count_of(sweep.runs(), "run")));

    PatientProgress progress;
    for (std::size_t started = 0, finished = 0; finished < left.size();) {
      for (; started < left.size() && crew.has_room(); ++started) {
        sweep::Job job = command.job(sweep, left[started], *folder_);
        job.details.assign(details.begin(), details.end());
        crew.start(std::move(job));
      }
      if (std::optional<Outcome> outcome = crew.take_finished()) {
        journal.add(*outcome);
        sweep.outcomes.at(outcome->run - 1) = std::move(*outcome);
        ++finished;
      }
      progress.update(static_cast<double>(finished) / static_cast<double>(left.size()),
                      fmt::format("{} of {}", finished, count_of(left.size(), "run")));
    }
  }

  void conclude(const Sweep& sweep, Outputs& outputs) const {
    const Names all = measures_of(sweep, measures_);
    for (const auto& [name, write] : table_files) {
      OutputFile file(in_folder(name));
      write(sweep, all, file);
      file.complete();
    }
    const auto failed = std::ranges::count_if(sweep.outcomes, &Outcome::has_failed);
    const auto missed = std::ranges::count(sweep.outcomes, exit_status::expectation_missed, &Outcome::status);
    print_note(fmt::format("{}, {} failed{}: {}\n", count_of(sweep.runs(), "run"), failed,
                           missed > 0 ? fmt::format(", {} missed an expectation", missed) : "",
                           in_folder(table_files.front().name)));
    print_messages(sweep);
    for (const std::string& name : measures_) {
      if (all.empty() || std::ranges::binary_search(all, name)) continue;
      throw UsageError(fmt::format("--measure: no run has {}; {} (the runs are kept)", in_quotes(name),
                                   suggest(name, {all.begin(), all.end()})));
    }
    const Names shown = measures_.empty() ? sweep::usual_measures(all) : measures_;
    outputs.commit(report_of(sweep, shown));
    if (all.empty()) return;
    const std::string text = tabulate(sweep, shown);
    report_ == "-" ? print_note(text) : print_data(text);
  }

  std::optional<std::string> folder_;
  std::vector<std::string> factors_;
  std::optional<std::string> fraction_;
  std::optional<std::string> list_;
  std::optional<std::string> seeds_;
  Names measures_;
  std::optional<std::string> jobs_;
  std::optional<std::string> report_;
  std::vector<std::string> stray_words_;
  std::vector<std::string> words_;
};

}  // namespace

std::unique_ptr<Subcommand> make_sweep_command() { return std::make_unique<SweepCommand>(); }

}  // namespace meander
