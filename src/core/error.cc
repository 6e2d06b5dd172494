#include "core/error.h"

#include <cerrno>
#include <system_error>

namespace meander {

std::string errno_text(int code) { return std::generic_category().message(code); }

void fail_with_errno(const std::string& what) {
  const int code = errno;
  throw RunError(what + ": " + errno_text(code));
}

}  // namespace meander
