#include "sweep_journal.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "core/random.h"
#include "core/text/words.h"
#include "result_folder.h"

namespace meander::sweep {
namespace {

namespace fs = std::filesystem;

// What the words of the first line stand for.
constexpr auto parts_of_heading = std::to_array<std::string_view>(
    {"another kind of journal", "another release of meander", "another command", "other factors or levels",
     "other contents of its input files"});

Identity digest_of_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  Identity digest;
  std::vector<std::uint64_t> chunk(std::size_t{1} << 13);
  while (file) {
    std::ranges::fill(chunk, 0);
    file.read(reinterpret_cast<char*>(chunk.data()),
              static_cast<std::streamsize>(chunk.size() * sizeof(chunk[0])));
    digest = digest / static_cast<std::uint64_t>(file.gcount());
    for (const std::uint64_t word : chunk) digest = digest / word;
  }
  return digest;
}

std::string heading_of(const SweptCommand& command, const Design& design) {
  Identity words;
  for (const std::string& word : command.words()) words = words / word;
  Identity points;
  for (const Point& point : design.points) {
    points = points / point.size();
    for (const std::string& assignment : design.assignments(point)) points = points / assignment;
  }
  Identity inputs;
  for (const std::string& file : command.inputs(design)) inputs = inputs / digest_of_file(file);
  return fmt::format("meander-sweep {} {:x} {:x} {:x}", MEANDER_VERSION, words.value, points.value,
                     inputs.value);
}

[[noreturn]] void refuse(const fs::path& folder, std::string_view difference) {
  throw UsageError(
      fmt::format("-o {} holds the results of a sweep with {}; remove it, or name another folder",
                  folder.string(), difference));
}

void check_same(std::string_view earlier, std::string_view heading, const fs::path& folder) {
  const std::vector<std::string_view> was = words_of(earlier);
  const std::vector<std::string_view> is = words_of(heading);
  const auto differs = std::ranges::mismatch(is, was).in1;
  if (differs != is.end())
    refuse(folder, parts_of_heading.at(static_cast<std::size_t>(differs - is.begin())));
}

}  // namespace

Journal::Journal(const fs::path& folder, const SweptCommand& command, Sweep& sweep)
    : path_(folder / file_name) {
  const std::string heading = heading_of(command, sweep.design);
  open(folder);
  const std::string text = read_whole(file_, path_);
  const std::vector<std::string_view> lines = split(text, "\n");
  if (!text.empty() && !text.starts_with(words_of(heading).front())) refuse(folder, parts_of_heading.front());
  bool has_results = false;
  for (const std::string_view line : lines) {
    std::optional<Outcome> outcome = outcome_in(line);
    if (!outcome || outcome->has_failed()) continue;
    if (!std::exchange(has_results, true)) check_same(lines.front(), heading, folder);
    const std::size_t run = outcome->run - 1;
    if (run >= sweep.runs() || outcome->seed != sweep.seed_of(run))
      refuse(folder, "other seeds, or more of them");
    sweep.outcomes[run] = std::move(*outcome);
  }
  // Where no run has succeeded there is nothing to lose, so a corrected command may start again.
  if (!has_results) {
    if (::ftruncate(file_.get(), 0) != 0) fail_with_errno("cannot write " + path_.string());
    write_whole(file_, bytes_of(heading + "\n"), path_);
  } else if (!text.ends_with('\n')) {
    write_whole(file_, bytes_of("\n"), path_);
  }
}

void Journal::open(const fs::path& folder) {
  std::error_code ignored;
  if (!fs::exists(path_, ignored)) make_empty_folder("-o", folder);
  file_ = Descriptor(::open(path_.c_str(), O_CREAT | O_RDWR | O_APPEND | O_CLOEXEC, 0666));
  if (!file_) fail_with_errno("cannot write " + path_.string());
  // Some cluster file systems have no locks, which is no reason to stop.
  if (::flock(file_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw UsageError(fmt::format("-o {} is in use by a sweep that is still running", folder.string()));
}

void Journal::add(const Outcome& outcome) { write_whole(file_, bytes_of(to_line(outcome) + "\n"), path_); }

}  // namespace meander::sweep
