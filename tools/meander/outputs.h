// The files that a run writes. None appears until all of them are complete.
#pragma once

#include <deque>

#include "capture/capture_writer.h"
#include "capture/output_file.h"
#include "command_line.h"
#include "report/report.h"

namespace meander {

struct NamedFile {
  // "--report", or "the input".
  std::string role;
  std::optional<std::string> path;
};

// Throws a UsageError if an output is one of the inputs or another output, under any name.
void check_distinct(const std::vector<NamedFile>& inputs, const std::vector<NamedFile>& outputs);

// Throws a UsageError that names `flag` if `path` is no fit place for a capture.
CaptureFormat capture_format_for(const std::string& flag, const std::string& path);

class Outputs {
 public:
  OutputFile& open_file(const std::string& path) { return files_.emplace_back(path); }
  CaptureWriter& open_capture(const std::string& path, CaptureFormat format, PacketPool& pool);
  // Opened before the run, so that a wrong name does not waste it.
  void open_report(const std::optional<std::string>& path);

  // Writes the report, completes every file, and puts them in their places.
  void commit(const Report& report);

 private:
  struct Capture {
    std::unique_ptr<ByteSink> compressor;
    std::unique_ptr<CaptureWriter> writer;
  };

  std::deque<OutputFile> files_;
  std::deque<Capture> captures_;
  OutputFile* report_ = nullptr;
};

}  // namespace meander
