#include "outputs.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "background_writer.h"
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

CaptureFormat capture_format_for(const std::string& flag, const std::string& path) {
  if (path == "-" && ::isatty(STDOUT_FILENO) != 0) {
    throw UsageError(flag +
                     " -: standard output is a terminal; pipe the capture into a program or name a file");
  }
  try {
    return CaptureFormat::for_name(path);
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("{}: {}", flag, error.what()));
  }
}

CaptureWriter& Outputs::open_capture(const std::string& path, CaptureFormat format, PacketPool& pool) {
  Capture& capture = captures_.emplace_back();
  capture.compressor = compress_into(open_file(path), format.compression);
  capture.writer = CaptureWriter::open(*capture.compressor, format.container, path);
  const auto use = format.compression == Compression::none ? BackgroundWriter::Use::for_large_packets
                                                           : BackgroundWriter::Use::always;
  capture.writer = std::make_unique<BackgroundWriter>(std::move(capture.writer), pool, use);
  return *capture.writer;
}

void Outputs::open_report(const std::optional<std::string>& path) {
  if (path) report_ = &open_file(*path);
}

void Outputs::commit(const Report& report) {
  if (report_ != nullptr) write_json(report, *report_);
  for (const auto& capture : captures_) {
    capture.writer->finish();
    print_warnings(capture.writer->warnings());
  }
  if (report_ != nullptr) report_->finish();
  for (OutputFile& file : files_) file.commit();
}

}  // namespace meander
