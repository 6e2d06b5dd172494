#include "reactive/spool.h"

#include <fcntl.h>

#include <algorithm>
#include <cstdlib>
#include <string>

#include "core/error.h"

namespace meander {
namespace {

constexpr std::size_t most_in_memory = 4'000'000;

// /tmp is often memory.
std::string temporary_folder() {
  const char* chosen = std::getenv("TMPDIR");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  return ::access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

[[noreturn]] void fail() {
  fail_with_errno("cannot keep a working copy of the capture in " + temporary_folder() +
                  " (TMPDIR names another folder)");
}

}  // namespace

Spool::Address Spool::append(ByteView bytes) {
  if (recent_.size() >= most_in_memory) {
    write_to_file(written_, recent_);
    written_ += recent_.size();
    recent_.clear();
  }
  const Address at = size();
  recent_.insert(recent_.end(), bytes.begin(), bytes.end());
  return at;
}

void Spool::overwrite(Address at, ByteView bytes) {
  if (at < written_) return write_to_file(at, bytes);
  std::ranges::copy(bytes, ByteSpan(recent_).subspan(at - written_).begin());
}

void Spool::read(Address at, ByteSpan into) const {
  while (at < written_ && !into.empty()) {
    const ssize_t count = ::pread(file_.get(), into.data(), std::min<std::size_t>(into.size(), written_ - at),
                                  static_cast<off_t>(at));
    if (count <= 0) fail();
    at += static_cast<Address>(count);
    into = into.subspan(static_cast<std::size_t>(count));
  }
  if (!into.empty()) std::ranges::copy(ByteView(recent_).subspan(at - written_, into.size()), into.begin());
}

void Spool::write_to_file(Address at, ByteView bytes) {
  if (!file_) {
    std::string name = temporary_folder() + "/meander-XXXXXX";
    file_ = Descriptor(::mkostemp(name.data(), O_CLOEXEC));
    if (!file_ || ::unlink(name.c_str()) != 0) fail();
  }
  while (!bytes.empty()) {
    const ssize_t count = ::pwrite(file_.get(), bytes.data(), bytes.size(), static_cast<off_t>(at));
    if (count <= 0) fail();
    at += static_cast<Address>(count);
    bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
}

}  // namespace meander
