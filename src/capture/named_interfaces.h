#pragma once

#include <map>
#include <string>

#include "capture/capture_writer.h"

namespace meander {

// Starts a capture of Meander's own, and describes each of its interfaces when that is first needed.
class NamedInterfaces {
 public:
  explicit NamedInterfaces(CaptureWriter& writer);

  std::uint32_t number_of(const std::string& name, LinkType link_type);
  // libpcap refuses a capture without an interface.
  void ensure_one(const std::string& name) {
    if (numbers_.empty()) number_of(name, LinkType::raw_ip);
  }

 private:
  CaptureWriter& writer_;
  std::map<std::pair<LinkType, std::string>, std::uint32_t> numbers_;
};

}  // namespace meander
