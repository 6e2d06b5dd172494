// What `meander ctl` and an emulator say to each other, as JSON. Both are of one release.
#pragma once

#include <string>
#include <vector>

#include "core/error.h"

namespace meander {

struct ControlRequest {
  struct Assignment {
    std::string key;
    std::string value;
    // The flag that it came from, for messages.
    std::string origin;
  };

  std::string action;
  std::vector<Assignment> assignments{};
  // Where the names of files start from.
  std::string folder{};
  // Which link the settings are for; empty if there is only one.
  std::string link{};

  static std::vector<std::string_view> actions() { return {"status", "flows", "report", "set"}; }

  std::string encode() const;
  // Throws a UsageError for anything else.
  static ControlRequest decode(const std::string& text);
};

struct ControlReply {
  std::string output{};
  Warnings warnings{};
  // Why the request was refused, if it was.
  std::string refusal{};

  std::string encode() const;
  static ControlReply decode(const std::string& text);
};

}  // namespace meander
