// One self-contained HTML page that shows reports. It is drawn in the browser from their JSON alone.
#pragma once

#include <string>
#include <vector>

#include "capture/byte_sink.h"

namespace meander {

struct LabelledReport {
  std::string label;
  std::string json;
};

bool is_page_name(const std::string& path);
void write_page(const std::vector<LabelledReport>& reports, ByteSink& sink);

}  // namespace meander
