#include "result_folder.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>

#include "core/error.h"

namespace meander {

namespace fs = std::filesystem;

void write_whole(const Descriptor& file, ByteView bytes, const fs::path& path) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(file.get(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail_with_errno("cannot write " + path.string());
    if (count > 0) bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
}

std::string read_whole(const Descriptor& file, const fs::path& path) {
  std::string text;
  std::array<char, 1 << 16> chunk{};
  for (;;) {
    const ssize_t count = ::pread(file.get(), chunk.data(), chunk.size(), static_cast<off_t>(text.size()));
    if (count == 0) return text;
    if (count < 0 && errno != EINTR) fail_with_errno("cannot read " + path.string());
    if (count > 0) text.append(chunk.data(), static_cast<std::size_t>(count));
  }
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw RunError(fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
}

void make_empty_folder(std::string_view flag, const fs::path& folder) {
  if (folder.empty() || folder == "-") throw UsageError(fmt::format("{} needs the name of a folder", flag));
  std::error_code ignored;
  if (fs::exists(folder, ignored) && !(fs::is_directory(folder, ignored) && fs::is_empty(folder, ignored))) {
    throw UsageError(
        fmt::format("{} {} is already there and is not an empty folder; remove it, or name another", flag,
                    folder.string()));
  }
  make_folder(folder);
}

ResultFolder::ResultFolder(std::string_view flag, fs::path folder) : folder_(std::move(folder)) {
  make_empty_folder(flag, folder_);
}

ByteSink& ResultFolder::create(const std::string& name) { return files_.emplace_back(folder_ / name); }

void ResultFolder::finish() {
  for (File& file : files_) file.finish();
}

ResultFolder::File::File(fs::path path)
    : path_(std::move(path)), file_(::open(path_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666)) {
  if (!file_) fail_with_errno("cannot write " + path_.string());
}

void ResultFolder::File::finish() {
  if (::close(file_.release()) != 0) fail_with_errno("cannot write " + path_.string());
}

}  // namespace meander
