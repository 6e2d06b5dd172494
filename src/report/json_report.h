#pragma once

#include "capture/byte_sink.h"
#include "report/report.h"

namespace meander {

// Streams the flows one to a line, so that a million of them need no more memory than one.
void write_json(const Report& report, ByteSink& sink);
std::string to_json(const Report& report);

}  // namespace meander
