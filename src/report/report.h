// The results of a run, gathered for the JSON report and the summary.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

#include "core/error.h"
#include "node/network.h"

namespace meander {

inline constexpr int report_version = 1;

// Named values, in the report's units. A dot in a name makes a group: "cpu.kernel_share". A key in
// brackets at the end is taken as it is, "settings[path.delay]", and empty brackets add to a list.
using Fields = std::vector<std::pair<std::string, std::variant<std::string, std::uint64_t, double>>>;

// Values at regular times; NaN where there is none.
struct Series {
  std::string name;
  Fields of;
  Time start;
  Duration interval;
  std::vector<double> values;
};

struct RealtimeResult {
  // From when a packet was due until it was handed to the kernel.
  Duration lateness_p50{};
  Duration lateness_p99{};
  Duration lateness_max{};
  // By the kernel, before the model saw them.
  std::uint64_t host_drops = 0;
  // Records that the capture lacks, because it could not be written as fast.
  std::optional<std::uint64_t> capture_drops;
};

// It points at the flows of its world, which must not run on while it is in use.
struct Report {
  std::uint64_t seed = 0;
  Duration duration{};
  PacketTotals packets;
  std::uint64_t in_flight = 0;
  std::uint64_t flow_count = 0;
  std::vector<const Flow*> flows;
  // What simulated applications add to their flows, by the flow's number.
  std::unordered_map<std::uint64_t, Fields> applications;
  std::vector<Fields> rules;
  std::vector<Fields> nodes;
  std::vector<Fields> links;
  std::vector<Fields> elements;
  std::optional<RealtimeResult> realtime;
  // What one kind of run adds at the top level: "meso.sources".
  Fields totals;
  std::vector<std::pair<std::string, std::vector<Fields>>> tables;
  std::vector<Series> series;
  // A sweep's report has only totals and tables.
  bool is_of_one_run = true;

  // The table of that name, which is made if it is not there.
  std::vector<Fields>& table(const std::string& name);
};

std::optional<double> number_in(const Fields& fields, std::string_view name);
// Empty if it is not there.
std::string text_in(const Fields& fields, std::string_view name);

Report gather_report(const World& world, const Network& network);

// What the user should know about how a finished run went, such as rules that never matched.
Warnings warnings_about(const World& world, const Network& network);

}  // namespace meander
