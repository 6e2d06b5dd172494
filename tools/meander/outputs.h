// The files that a run writes. None appears until all of them are complete.
#pragma once

#include <deque>

#include "background_writer.h"
#include "capture/output_file.h"
#include "command_line.h"
#include "report/report.h"
#include "stream_sink.h"

namespace meander {

struct NamedFile {
  // "--report", or "the input".
  std::string role;
  std::optional<std::string> path;
};

// Throws a UsageError if an output is one of the inputs or another output, under any name.
void check_distinct(const std::vector<NamedFile>& inputs, const std::vector<NamedFile>& outputs);

// --report and --capture, which every run takes.
class ResultFlags {
 public:
  void declare(Command command);
  // Throws a UsageError if they, or `output`, cannot be written as named, or are one of `inputs` or each
  // other.
  void check(const std::vector<NamedFile>& inputs, const std::optional<std::string>& output = {}) const;
  bool use_standard_output() const { return report == "-" || capture == "-"; }
  // Opening a named pipe waits for its reader. This does so now, while a signal can still end the wait.
  void wait_for_readers();

  std::optional<std::string> report;
  std::optional<std::string> capture;

 private:
  std::vector<Descriptor> pipes_;
};

// The pool must outlive it.
class Outputs : Pinned {
 public:
  ~Outputs() { lose_patience(); }

  CaptureWriter& open_capture(const std::string& path, PacketPool& pool);
  // One that never holds up the traffic, and whose failure does not cost the report.
  BackgroundWriter& open_live_capture(const std::string& path, PacketPool& pool, Bytes backlog_limit);
  // Opened before the run, so that a wrong name does not waste it.
  void open_report(const std::optional<std::string>& path);

  // For a report that tells how that went. commit() does it otherwise.
  void finish_captures();
  // Writes the report, completes every file, and puts them in their places.
  void commit(const Report& report);

 private:
  struct Capture {
    explicit Capture(const std::string& path) : file(path) {}

    OutputFile file;
    bool is_live = false;
    std::optional<StreamSink> stream;
    std::unique_ptr<ByteSink> compressor;
    std::optional<BackgroundWriter> writer;
  };

  BackgroundWriter& open(const std::string& path, PacketPool& pool, std::optional<Bytes> live_backlog_limit);
  void lose_patience();

  std::deque<Capture> captures_;
  std::optional<OutputFile> report_;
  std::vector<OutputFile*> complete_;
  bool captures_finished_ = false;
  std::optional<std::string> failure_;
};

}  // namespace meander
