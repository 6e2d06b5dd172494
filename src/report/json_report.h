#pragma once

#include "capture/byte_sink.h"
#include "report/report.h"

namespace meander {

// Streams the flows one to a line, so that a million of them need no more memory than one.
void write_json(const Report& report, ByteSink& sink);
std::string to_json(const Report& report);

// Why the text is no report that this release reads, if it is not.
std::optional<std::string> fault_in_report(const std::string& text);

}  // namespace meander
