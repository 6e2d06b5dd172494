// A folder of files that grow during a run, so that what a run has measured survives its interruption.
#pragma once

#include <deque>
#include <filesystem>

#include "capture/byte_sink.h"
#include "core/descriptor.h"

namespace meander {

// Throws a RunError that names `path` if not all of `bytes` can be written.
void write_whole(const Descriptor& file, ByteView bytes, const std::filesystem::path& path);
// From its start, whatever its position. Throws a RunError.
std::string read_whole(const Descriptor& file, const std::filesystem::path& path);
// With the folders above it. Throws a RunError.
void make_folder(const std::filesystem::path& folder);
// The same, but it throws a UsageError if the folder holds anything, so that no result is replaced.
void make_empty_folder(std::string_view flag, const std::filesystem::path& folder);

class ResultFolder : Pinned {
 public:
  // It must be empty, or not there.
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
