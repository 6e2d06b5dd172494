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

// --report and --expect, which every run takes.
class ReportFlags {
 public:
  void declare(Command command);
  // `others` are the scenario's own expectations.
  bool needs_report(const std::vector<Setting>& others) const {
    return report || !expectations_.empty() || !others.empty();
  }
  // Throws a UsageError if one cannot be understood.
  void check_expectations() const;
  // Prints each miss, and returns the exit status.
  int judge(const Report& results, const std::vector<Setting>& others) const;

  std::optional<std::string> report;

 private:
  std::vector<std::string> expectations_;
};

// Those, and what a run of packets can record.
class ResultFlags : public ReportFlags {
 public:
  void declare(Command command);
  // Throws a UsageError if they, or `output`, cannot be written as named, or are one of `inputs` or each
  // other.
  void check(const std::vector<NamedFile>& inputs, const std::optional<std::string>& output = {}) const;
  bool use_standard_output() const {
    return report == "-" || capture == "-" || dropped == "-" || packets == "-";
  }
  // Opening a named pipe waits for its reader. This does so now, while a signal can still end the wait.
  void wait_for_readers();

  std::optional<std::string> capture;
  std::optional<std::string> dropped;
  std::optional<std::string> packets;
  bool explain = false;

 private:
  std::vector<Descriptor> pipes_;
};

// The pool must outlive it.
class Outputs : Pinned {
 public:
  ~Outputs() { lose_patience(); }

  // With a backlog, it never holds up the traffic, and its failure does not cost the report.
  CaptureWriter& open_capture(const std::string& path, PacketPool& pool,
                              std::optional<Bytes> live_backlog = {});
  // If `is_live`, a failure waits for commit() in the same way.
  ByteSink& open_file(const std::string& path, bool is_live);
  // Opened before the run, so that a wrong name does not waste it.
  void open_report(const std::optional<std::string>& path);

  // In real time: hands on what is written, and returns the failures that are new.
  Warnings flush_captures();
  // None without a capture.
  std::optional<std::uint64_t> packets_left_out() const;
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

  class PlainFile final : public ByteSink {
   public:
    PlainFile(const std::string& path, bool is_live) : file(path), is_live_(is_live) {}
    void write(ByteView bytes) override;
    void finish() override { file.finish(); }

    OutputFile file;
    std::optional<std::string> failure;

   private:
    bool is_live_;
  };

  void lose_patience();

  std::deque<Capture> captures_;
  std::deque<PlainFile> files_;
  std::optional<OutputFile> report_;
  std::string report_name_;
  std::vector<OutputFile*> complete_;
  bool captures_finished_ = false;
  std::optional<std::string> failure_;
};

}  // namespace meander
