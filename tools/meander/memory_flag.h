#pragma once

// --max-memory, which every run of packets takes.

#include <optional>
#include <string>

#include "command_line.h"
#include "core/text/quantity.h"
#include "core/text/setting.h"

namespace meander {

// Beyond it a run in virtual time fails, since a drop would change its result.
inline constexpr Bytes virtual_time_memory_limit{4'000'000'000};

class MemoryFlag {
 public:
  void declare(Command command) {
    command.add({"--max-memory", "SIZE",
                 "For the packets held: beyond it a run fails (default 4GB), or in real time drops (512MB)"},
                text_);
  }

  Bytes value_or(Bytes usual) const {
    const Bytes limit = text_ ? flag_value("--max-memory", *text_).parse(parse_size) : usual;
    if (limit < Bytes{1'000'000}) throw UsageError("--max-memory: it must be at least 1MB");
    return limit;
  }

 private:
  std::optional<std::string> text_;
};

}  // namespace meander
