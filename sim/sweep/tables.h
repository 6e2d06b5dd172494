// A finished sweep as CSV files, as text and as a report.
#pragma once

#include "capture/byte_sink.h"
#include "report/report.h"
#include "sweep/analysis.h"

namespace meander::sweep {

using Names = std::vector<std::string>;

// Every measure that some run has, without the details that are not among `chosen`.
Names measures_of(const Sweep& sweep, const Names& chosen);
// Those that say most about such runs.
Names usual_measures(const Names& all);

void write_results(const Sweep& sweep, const Names& measures, ByteSink& sink);
void write_means(const Sweep& sweep, const Names& measures, ByteSink& sink);
void write_effects(const Sweep& sweep, const Names& measures, ByteSink& sink);

std::string tabulate(const Sweep& sweep, const Names& measures);
Report report_of(const Sweep& sweep, const Names& measures);

}  // namespace meander::sweep
