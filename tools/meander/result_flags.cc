#include "result_flags.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include "capture/capture_writer.h"
#include "console.h"
#include "report/expectation.h"
#include "report/json_report.h"

namespace meander {
namespace {

// Equal for two names of one file, whether it exists yet or not. Empty for what any number may share.
std::string identity_of(const std::string& path, int standard_stream) {
  struct stat status{};
  const bool standard = path == "-";
  if ((standard ? ::fstat(standard_stream, &status) : ::stat(path.c_str(), &status)) != 0) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored).string();
  }
  if (S_ISREG(status.st_mode)) return fmt::format("{}:{}", status.st_dev, status.st_ino);
  return standard ? fmt::format("stream {}", standard_stream) : "";
}

void check_capture_name(const std::string& flag, const std::string& path, bool has_comments) {
  if (path == "-" && ::isatty(STDOUT_FILENO) != 0) {
    throw UsageError(flag +
                     " -: standard output is a terminal; pipe the capture into a program or name a file");
  }
  try {
    if (CaptureFormat::for_name(path).container == Container::pcap && has_comments)
      throw UsageError("a pcap file cannot hold the comments; name it .pcapng");
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("{}: {}", flag, error.what()));
  }
}

}  // namespace

void check_distinct(const std::vector<NamedFile>& inputs, const std::vector<NamedFile>& outputs) {
  std::vector<std::pair<std::string, std::string>> taken;
  for (const auto& [role, path] : inputs) {
    if (path) taken.emplace_back(identity_of(*path, STDIN_FILENO), role);
  }
  for (const auto& [role, path] : outputs) {
    if (!path) continue;
    if (path->empty()) throw UsageError(role + " needs the name of a file");
    std::string identity = identity_of(*path, STDOUT_FILENO);
    for (const auto& [other, other_role] : taken) {
      if (!identity.empty() && identity == other) {
        throw UsageError(
            fmt::format("{} {} is the same file as {}; give each its own", role, *path, other_role));
      }
    }
    taken.emplace_back(std::move(identity), role);
  }
}

void ReportFlags::declare(Command command) {
  command.add({"--report", "FILE", "Writes the JSON report, or to FILE.html a page that shows it"}, report);
  command.add({"--expect", "CLAIM", "Status 3 unless the report bears it out: 'packets.dropped == 2'"},
              expectations_);
}

void ReportFlags::check_expectations() const { read_expectations(flag_values("--expect", expectations_)); }

int ReportFlags::judge(const Report& results, const std::vector<Setting>& others) const {
  std::vector<Setting> lines = others;
  std::ranges::copy(flag_values("--expect", expectations_), std::back_inserter(lines));
  if (lines.empty()) return exit_status::done;
  const std::vector<std::string> misses = find_misses(read_expectations(lines), to_json(results));
  for (const std::string& miss : misses) print_error(miss);
  print_note(fmt::format("Expectations: {} of {} met\n", lines.size() - misses.size(), lines.size()));
  return misses.empty() ? exit_status::done : exit_status::expectation_missed;
}

void ResultFlags::declare(Command command) {
  ReportFlags::declare(command);
  command.add({"--capture", "FILE", "Writes what both ends of the path see, or the taps, as pcapng"},
              capture);
  command.add({"--explain", "", "Comments each captured packet with the parts of its delay"}, explain);
  command.add({"--dropped", "FILE", "Writes the lost packets as pcapng, each with where and why"}, dropped);
  command.add({"--packets", "FILE", "Writes each packet's fate and the parts of its delay as CSV"}, packets);
}

void ResultFlags::check(const std::vector<NamedFile>& inputs,
                        const std::optional<std::string>& output) const {
  check_expectations();
  check_distinct(inputs, {{"-o", output},
                          {"--capture", capture},
                          {"--dropped", dropped},
                          {"--packets", packets},
                          {"--report", report}});
  if (dropped) check_capture_name("--dropped", *dropped, true);
  if (explain && !output && !capture && !dropped)
    throw UsageError(
        "--explain comments the packets of a capture, and none is written; --packets FILE gives the same as "
        "CSV");
  if (output) check_capture_name("-o", *output, explain);
  if (capture) check_capture_name("--capture", *capture, explain);
  if (capture && CaptureFormat::for_name(*capture).container == Container::pcap) {
    print_warning("--capture: a pcap file cannot tell the two ends apart; .pcapng can");
  }
}

void ResultFlags::wait_for_readers() {
  for (const auto& path : {capture, dropped, packets, report}) {
    std::error_code ignored;
    if (!path || !std::filesystem::is_fifo(*path, ignored)) continue;
    if (pipes_.emplace_back(::open(path->c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC))) continue;
    print_note("Waiting for a reader of " + *path + "\n");
    pipes_.emplace_back(::open(path->c_str(), O_WRONLY | O_CLOEXEC));
  }
}

}  // namespace meander
