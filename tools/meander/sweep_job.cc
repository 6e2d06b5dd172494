#include "sweep_job.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/text/quantity.h"
#include "core/text/words.h"
#include "scenario/scenario.h"

namespace meander::sweep {
namespace {

namespace fs = std::filesystem;

// Every flag of the three commands that names something to write.
constexpr auto output_flags =
    std::to_array<std::string_view>({"-o", "--output", "--capture", "--dropped", "--packets", "--report"});

constexpr auto refused_flags = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"--to", "a sweep sends nothing onto a port; it replays to files"},
    {"--seed", "the sweep gives each run its seed; use --seeds before the --"},
    {"--", "it may stand only once"},
    {"-", "standard input can be read only once; name a file"},
});

struct SplitFlag {
  std::string name;
  std::optional<std::string> value;
};

// "--output=x" and "-ox" carry their values.
SplitFlag split_flag(const std::string& word) {
  if (word.size() > 2 && word[0] == '-' && word[1] != '-') return {word.substr(0, 2), word.substr(2)};
  const std::size_t equals = word.find('=');
  if (!word.starts_with("--") || equals == std::string::npos) return {word, std::nullopt};
  return {word.substr(0, equals), word.substr(equals + 1)};
}

void check_output(std::string_view flag, const std::string& name) {
  if (name.empty() || name == "-" || name == "." || name == ".." || name.find('/') != std::string::npos) {
    throw UsageError(
        fmt::format("{} {}: each run writes into a folder of its own, so give a name without a folder", flag,
                    in_quotes(name)));
  }
  if (flag == "--report" && !lower_case(name).ends_with(".json"))
    throw UsageError("--report after the -- keeps each run's JSON report, so its name must end in .json");
}

void add_files_in(std::string_view text, const fs::path& folder, std::set<std::string>& files);

void add_files_in(const Setting& setting, std::set<std::string>& files) {
  add_files_in(setting.text, setting.folder(), files);
  for (const Setting& child : setting.children) add_files_in(child, files);
}

// Only the run itself knows which words are files, so any word that names one counts.
void add_files_in(std::string_view text, const fs::path& folder, std::set<std::string>& files) {
  std::vector<std::string_view> words = words_of(text, "=(),");
  words.push_back(text);
  for (const std::string_view word : words) {
    const fs::path path = folder / unquoted(word);
    std::error_code ignored;
    if (!fs::is_regular_file(path, ignored) || !files.insert(path).second || path.extension() != ".toml")
      continue;
    add_files_in(read_scenario_file(path), files);
  }
}

}  // namespace

// No word of a command line can hold a zero byte, so that ends each.
std::string to_message(const Job& job) {
  std::vector<std::string> words{std::to_string(job.run), std::to_string(job.seed), job.folder, job.report,
                                 std::to_string(job.details.size())};
  words.insert(words.end(), job.details.begin(), job.details.end());
  words.insert(words.end(), job.arguments.begin(), job.arguments.end());
  std::string message;
  for (const std::string& word : words) message += word + '\0';
  return message;
}

Job job_in(std::string_view message) {
  const auto next = [&] {
    std::string word(message.substr(0, message.find('\0')));
    message = message.substr(word.size() + 1);
    return word;
  };
  Job job{parse_count(next()), parse_count(next()), next(), next(), {}, {}};
  job.details.resize(parse_count(next()));
  std::ranges::generate(job.details, next);
  while (!message.empty()) job.arguments.push_back(next());
  return job;
}

SweptCommand::SweptCommand(std::vector<std::string> words, const Design& design) {
  if (!words.empty() && fs::path(words.front()).filename() == "meander") words.erase(words.begin());
  if (words.empty())
    throw UsageError("sweep needs a command to repeat: -- sim ..., -- replay ... or -- meso ...");
  if (words.front() != "sim" && words.front() != "replay" && words.front() != "meso")
    throw UsageError(fmt::format("a sweep runs sim, replay or meso, not {}", in_quotes(words.front())));
  as_given_ = words;
  std::vector<std::string> fixed_keys;
  for (std::size_t at = 0; at < words.size(); ++at) {
    const auto [flag, attached] = split_flag(words[at]);
    const std::string value = attached.value_or(at + 1 < words.size() ? words[at + 1] : "");
    for (const auto& [refused, cause] : refused_flags) {
      if (flag == refused) throw UsageError(fmt::format("{} in the command: {}", flag, cause));
    }
    if (flag == "--set") fixed_keys.push_back(value.substr(0, value.find('=')));
    if (std::ranges::find(output_flags, flag) == output_flags.end()) {
      words_.push_back(words[at]);
      continue;
    }
    check_output(flag, value);
    for (const Output& other : outputs_) {
      if (other.name == value || other.flag == flag)
        throw UsageError(fmt::format("{} {} clashes with {} {}", flag, value, other.flag, other.name));
    }
    outputs_.push_back({flag, value});
    if (!attached) ++at;
  }
  check_keys(design, fixed_keys);
}

void SweptCommand::check_keys(const Design& design, const std::vector<std::string>& fixed_keys) {
  std::set<std::string> fixed;
  for (const std::string& key : fixed_keys) fixed.insert(plain_key(key));
  std::set<std::string> varied;
  for (const Factor& factor : design.factors) {
    for (const std::string& key : factor.keys) {
      if (!varied.insert(plain_key(key)).second) throw UsageError(key + " is varied twice");
      if (fixed.contains(plain_key(key)))
        throw UsageError(key + " is both varied and given by the command's --set; keep one of them");
    }
  }
  if (fixed.contains("seed") || varied.contains("seed"))
    throw UsageError("the sweep gives each run its seed; use --seeds in place of the key seed");
}

Job SweptCommand::job(const Sweep& sweep, std::size_t run, const fs::path& folder) const {
  const fs::path own = folder / "runs" / std::to_string(run + 1);
  Job job{run + 1, sweep.seed_of(run), outputs_.empty() ? "" : own.string(), {}, {}, {}};
  // The sweep's flags come first, where a flag of the user's that lacks its value cannot swallow one.
  job.arguments = {words_.front(), "--seed", std::to_string(job.seed), "--report", "-"};
  for (const std::string& assignment : sweep.design.assignments(sweep.point_of(run)))
    job.arguments.push_back("--set=" + assignment);
  for (const auto& [flag, name] : outputs_) {
    if (flag == "--report") {
      job.report = own / name;
    } else {
      job.arguments.insert(job.arguments.end(), {flag, own / name});
    }
  }
  job.arguments.insert(job.arguments.end(), words_.begin() + 1, words_.end());
  return job;
}

std::set<std::string> SweptCommand::inputs(const Design& design) const {
  std::set<std::string> files;
  for (std::size_t at = 1; at < words_.size(); ++at)
    add_files_in(split_flag(words_[at]).value.value_or(words_[at]), {}, files);
  for (const Factor& factor : design.factors) {
    for (const std::string& level : factor.levels) add_files_in(level, {}, files);
  }
  return files;
}

}  // namespace meander::sweep
