#include "capture/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>

#include <cerrno>

#include "core/error.h"

namespace meander {
namespace {

namespace fs = std::filesystem;

constexpr mode_t usual_mode = 0666;

// A link stays a link, even one whose target is still to be made.
fs::path follow_links(fs::path path) {
  constexpr int most_links = 40;
  std::error_code error;
  for (int hop = 0; hop < most_links && fs::is_symlink(path, error); ++hop) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

std::string name_in_proc(const Descriptor& file) { return fmt::format("/proc/self/fd/{}", file.get()); }

// Calls `create` with hidden names beside `target` until one is free. Returns none if it fails.
template <class Create>
fs::path create_beside(const fs::path& target, Create create) {
  for (int attempt = 0;; ++attempt) {
    fs::path name = target.parent_path() / fmt::format(".meander-{}-{}.part", ::getpid(), attempt);
    if (create(name.c_str())) return name;
    if (errno != EEXIST) return {};
  }
}

}  // namespace

bool OutputFile::is_stream(const std::string& path) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  return path == "-" || path == "/dev/stdout" || (fs::exists(status) && !fs::is_regular_file(status));
}

OutputFile::OutputFile(const std::string& path) : name_(path == "-" ? "standard output" : path) {
  if (path == "-" || path == "/dev/stdout") {
    file_ = Descriptor(::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
  } else if (is_stream(path)) {
    file_ = Descriptor(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
  } else {
    target_ = follow_links(path);
    open_beside_target();
  }
  if (!file_) fail();
}

OutputFile::~OutputFile() { discard(); }

void OutputFile::discard() {
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
  temporary_.clear();
  file_ = {};
}

void OutputFile::open_beside_target() {
  struct stat earlier{};
  const bool replaces = ::stat(target_.c_str(), &earlier) == 0;
  if (replaces ? ::access(target_.c_str(), W_OK) != 0 : errno != ENOENT) fail();

  // A file without a name leaves nothing behind, however the process ends. Not every file system has them.
  const fs::path folder = target_.has_parent_path() ? target_.parent_path() : ".";
  file_ = Descriptor(::open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, usual_mode));
  if (!file_ || ::access(name_in_proc(file_).c_str(), F_OK) != 0) {
    temporary_ = create_beside(target_, [this](const char* name) {
      file_ = Descriptor(::open(name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, usual_mode));
      return static_cast<bool>(file_);
    });
  }
  if (file_ && replaces) ::fchmod(file_.get(), earlier.st_mode & 0777);
}

void OutputFile::write(ByteView bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(file_.get(), bytes.data(), bytes.size());
    if (count >= 0) {
      bytes = bytes.subspan(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      pollfd room{file_.get(), POLLOUT, 0};
      ::poll(&room, 1, -1);
    } else if (errno != EINTR) {
      fail();
    }
  }
}

void OutputFile::finish() {
  if (!target_.empty() && temporary_.empty()) {
    temporary_ = create_beside(target_, [this](const char* name) {
      return ::linkat(AT_FDCWD, name_in_proc(file_).c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    });
    if (temporary_.empty()) fail();
  }
  // Network file systems report a full disk only here.
  if (::close(file_.release()) != 0) fail();
}

void OutputFile::commit() {
  if (!target_.empty() && ::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  temporary_.clear();
}

void OutputFile::fail() const { fail_with_errno("cannot write " + name_); }

}  // namespace meander
