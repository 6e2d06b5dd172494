// The files that a run writes. None appears until all of them are complete.
#pragma once

#include <deque>

#include "background_writer.h"
#include "capture/output_file.h"
#include "report/report.h"
#include "stream_sink.h"

namespace meander {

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
