// A folder of files that grow during a run, so that what a run has measured survives its interruption.
#pragma once

#include <deque>
#include <filesystem>

#include "capture/byte_sink.h"
#include "core/descriptor.h"

namespace meander {

// Throws a RunError that names `path` if not all of `bytes` can be written.
void write_whole(const Descriptor& file, ByteView bytes, const std::filesystem::path& path);
// With the folders above it. Throws a RunError.
void make_folder(const std::filesystem::path& folder);

class ResultFolder : Pinned {
 public:
  // Makes it if it is not there. Throws a UsageError if it holds anything, so that no result is replaced.
  ResultFolder(std::string_view flag, std::filesystem::path folder);

  ByteSink& create(const std::string& name);
  void finish();

 private:
  class File final : public ByteSink {
   public:
    explicit File(std::filesystem::path path);
    void write(ByteView bytes) override { write_whole(file_, bytes, path_); }
    void finish() override;

   private:
    std::filesystem::path path_;
    Descriptor file_;
  };

  std::filesystem::path folder_;
  std::deque<File> files_;
};

}  // namespace meander
