#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace meander {

// A wrong flag or scenario. The command ends with status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The run failed: unreadable input, a full disk, a missing device. The command ends with status 1.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws a RunError that reads "`what`: <the text of errno>".
[[noreturn]] void fail_with_errno(const std::string& what);

std::string errno_text(int code);

using Warnings = std::vector<std::string>;

}  // namespace meander
