#pragma once

#include <filesystem>
#include <string>

#include "capture/byte_sink.h"
#include "core/descriptor.h"

namespace meander {

// A file that appears whole or not at all: it is written beside its target, and takes the target's place
// on commit(). Standard output ("-"), pipes and devices are written directly.
class OutputFile final : public ByteSink {
 public:
  explicit OutputFile(const std::string& path);
  ~OutputFile() override;

  // Whether `path` is written directly.
  static bool is_stream(const std::string& path);

  void write(ByteView bytes) override;
  void finish() override;
  void commit();
  // Both, for a file that waits for no other.
  void complete() {
    finish();
    commit();
  }
  // Gives back the space of what was written.
  void discard();

  int descriptor() const { return file_.get(); }

 private:
  void open_beside_target();
  [[noreturn]] void fail() const;

  std::string name_;
  std::filesystem::path target_;  // Empty for a stream.
  std::filesystem::path temporary_;
  Descriptor file_;
};

}  // namespace meander
