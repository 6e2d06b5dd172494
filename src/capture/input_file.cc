#include "capture/input_file.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>

#include "core/error.h"

namespace meander {

InputFile::InputFile(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      file_(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                        : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  struct stat status{};
  if (!file_ || ::fstat(file_.get(), &status) != 0) fail_with_errno("cannot read " + name_);
  if (S_ISREG(status.st_mode)) size_ = static_cast<std::uint64_t>(status.st_size);
}

CaptureInput CaptureInput::open(const std::string& path) {
  auto owned = std::make_unique<InputFile>(path);
  InputFile* const file = owned.get();
  return {CaptureReader::open(std::move(owned), std::string(file->name())), file};
}

std::size_t InputFile::read(ByteSpan into) {
  if (!size_ && wait_ && !wait_(file_.get())) return 0;
  for (;;) {
    const ssize_t count = ::read(file_.get(), into.data(), into.size());
    if (count >= 0) {
      bytes_read_ += static_cast<std::uint64_t>(count);
      return static_cast<std::size_t>(count);
    }
    if (errno != EINTR) fail_with_errno("cannot read " + name_);
  }
}

}  // namespace meander
