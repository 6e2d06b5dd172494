#include "outputs.h"

#include <sys/stat.h>

#include "console.h"
#include "page/page.h"
#include "report/json_report.h"

namespace meander {
namespace {

bool is_pipe(const OutputFile& file) {
  struct stat status{};
  return ::fstat(file.descriptor(), &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

}  // namespace

CaptureWriter& Outputs::open_capture(const std::string& path, PacketPool& pool,
                                     std::optional<Bytes> live_backlog) {
  using Use = BackgroundWriter::Use;
  const CaptureFormat format = CaptureFormat::for_name(path);
  Capture& capture = captures_.emplace_back(path);
  capture.is_live = live_backlog.has_value();
  ByteSink* sink = &capture.file;
  if (capture.is_live && is_pipe(capture.file)) sink = &capture.stream.emplace(capture.file);
  capture.compressor = compress_into(*sink, format.compression);
  auto writer = CaptureWriter::open(*capture.compressor, format.container, path);
  if (live_backlog) return capture.writer.emplace(std::move(writer), pool, Use::live, *live_backlog);
  return capture.writer.emplace(
      std::move(writer), pool,
      format.compression == Compression::none ? Use::for_large_packets : Use::always);
}

ByteSink& Outputs::open_file(const std::string& path, bool is_live) {
  return files_.emplace_back(path, is_live);
}

void Outputs::PlainFile::write(ByteView bytes) {
  try {
    if (!failure) file.write(bytes);
  } catch (const RunError& error) {
    if (!is_live_) throw;
    failure = error.what();
    file.discard();
  }
}

Warnings Outputs::flush_captures() {
  Warnings failures;
  for (Capture& capture : captures_) {
    capture.writer->flush();
    if (const auto failure = capture.writer->take_news_of_failure()) failures.push_back(*failure);
  }
  return failures;
}

std::optional<std::uint64_t> Outputs::packets_left_out() const {
  std::optional<std::uint64_t> count;
  for (const Capture& capture : captures_) count = count.value_or(0) + capture.writer->packets_left_out();
  return count;
}

void Outputs::open_report(const std::optional<std::string>& path) {
  if (path) report_.emplace(report_name_ = *path);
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
  for (PlainFile& plain : files_) {
    if (plain.failure) failure_ = plain.failure;
    if (plain.failure) continue;
    plain.finish();
    complete_.push_back(&plain.file);
  }
  if (report_) {
    is_page_name(report_name_)
        ? write_page({{std::filesystem::path(report_name_).stem().string(), to_json(report)}}, *report_)
        : write_json(report, *report_);
    report_->finish();
    complete_.push_back(&*report_);
  }
  for (OutputFile* file : complete_) file->commit();
  if (failure_) throw RunError(*failure_);
}

}  // namespace meander
