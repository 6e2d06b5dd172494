// The command that a sweep repeats, and one run of it.
#pragma once

#include <filesystem>
#include <set>

#include "sweep/analysis.h"

namespace meander::sweep {

struct Job {
  std::uint64_t run = 0;
  std::uint64_t seed = 0;
  // The run's own folder, which is emptied first. None if it keeps no file.
  std::string folder;
  // Where its report is kept, if anywhere.
  std::string report;
  std::vector<std::string> details;
  // After "meander".
  std::vector<std::string> arguments;
};

// For another rank.
std::string to_message(const Job& job);
Job job_in(std::string_view message);

class SweptCommand {
 public:
  // Throws a UsageError unless it is sim, meso or a replay that sends nothing, and leaves to the sweep what
  // the sweep sets.
  SweptCommand(std::vector<std::string> words, const Design& design);

  const std::vector<std::string>& words() const { return as_given_; }
  // `run` is from 0. The files that the command names go into a folder for the run under `folder`.
  Job job(const Sweep& sweep, std::size_t run, const std::filesystem::path& folder) const;
  // The files that the command, its levels and its scenarios name.
  std::set<std::string> inputs(const Design& design) const;

 private:
  struct Output {
    std::string flag;
    std::string name;
  };

  static void check_keys(const Design& design, const std::vector<std::string>& fixed_keys);

  std::vector<std::string> as_given_;
  // Without the outputs.
  std::vector<std::string> words_;
  std::vector<Output> outputs_;
};

}  // namespace meander::sweep
