#include "outputs.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "console.h"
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

bool is_pipe(const OutputFile& file) {
  struct stat status{};
  return ::fstat(file.descriptor(), &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

void check_capture_name(const std::string& flag, const std::string& path) {
  if (path == "-" && ::isatty(STDOUT_FILENO) != 0) {
    throw UsageError(flag +
                     " -: standard output is a terminal; pipe the capture into a program or name a file");
  }
  try {
    CaptureFormat::for_name(path);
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

void ResultFlags::declare(Command command) {
  command.add({"--report", "FILE", "Writes the JSON report"}, report);
  command.add({"--capture", "FILE", "Writes what both ends of the path see, as pcapng"}, capture);
}

void ResultFlags::check(const std::vector<NamedFile>& inputs,
                        const std::optional<std::string>& output) const {
  check_distinct(inputs, {{"-o", output}, {"--capture", capture}, {"--report", report}});
  if (output) check_capture_name("-o", *output);
  if (capture) check_capture_name("--capture", *capture);
  if (capture && CaptureFormat::for_name(*capture).container == Container::pcap) {
    print_warning("--capture: a pcap file cannot tell the two ends apart; .pcapng can");
  }
}

void ResultFlags::wait_for_readers() {
  for (const auto& path : {capture, report}) {
    std::error_code ignored;
    if (!path || !std::filesystem::is_fifo(*path, ignored)) continue;
    if (pipes_.emplace_back(::open(path->c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC))) continue;
    print_note("Waiting for a reader of " + *path + "\n");
    pipes_.emplace_back(::open(path->c_str(), O_WRONLY | O_CLOEXEC));
  }
}

BackgroundWriter& Outputs::open(const std::string& path, PacketPool& pool,
                                std::optional<Bytes> live_backlog_limit) {
  using Use = BackgroundWriter::Use;
  const CaptureFormat format = CaptureFormat::for_name(path);
  Capture& capture = captures_.emplace_back(path);
  capture.is_live = live_backlog_limit.has_value();
  ByteSink* sink = &capture.file;
  if (capture.is_live && is_pipe(capture.file)) sink = &capture.stream.emplace(capture.file);
  capture.compressor = compress_into(*sink, format.compression);
  auto writer = CaptureWriter::open(*capture.compressor, format.container, path);
  if (live_backlog_limit)
    return capture.writer.emplace(std::move(writer), pool, Use::live, *live_backlog_limit);
  return capture.writer.emplace(
      std::move(writer), pool,
      format.compression == Compression::none ? Use::for_large_packets : Use::always);
}

CaptureWriter& Outputs::open_capture(const std::string& path, PacketPool& pool) {
  return open(path, pool, std::nullopt);
}

BackgroundWriter& Outputs::open_live_capture(const std::string& path, PacketPool& pool, Bytes backlog_limit) {
  return open(path, pool, backlog_limit);
}

void Outputs::open_report(const std::optional<std::string>& path) {
  if (path) report_.emplace(*path);
}

void Outputs::lose_patience() {
  for (Capture& capture : captures_) {
    if (capture.stream) capture.stream->lose_patience(std::chrono::seconds{2});
  }
}

void Outputs::finish_captures() {
  if (std::exchange(captures_finished_, true)) return;
  lose_patience();
  for (Capture& capture : captures_) {
    try {
      capture.writer->finish();
      complete_.push_back(&capture.file);
    } catch (const RunError& error) {
      if (!capture.is_live) throw;
      // Its space may be what the report needs.
      capture.file.discard();
      // Closing Wireshark is no failure of the run; a full disk is.
      const bool reader_left = capture.stream.has_value();
      if (!reader_left) failure_ = error.what();
      if (reader_left && capture.writer->take_news_of_failure()) print_warning(error.what());
    }
    print_warnings(capture.writer->warnings());
  }
}

void Outputs::commit(const Report& report) {
  finish_captures();
  if (report_) {
    write_json(report, *report_);
    report_->finish();
    complete_.push_back(&*report_);
  }
  for (OutputFile* file : complete_) file->commit();
  if (failure_) throw RunError(*failure_);
}

}  // namespace meander
