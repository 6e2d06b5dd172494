// Text in, a checked description out.
#pragma once

#include <cstdint>
#include <filesystem>
#include <set>

#include "core/text/setting.h"
#include "scenario/tap_reader.h"

namespace meander {

inline constexpr std::uint64_t scenario_version = 1;

struct Scenario {
  std::uint64_t seed = 1;
  std::optional<Duration> duration;
  // Goodput and round trips are measured after it.
  Duration warmup{};
  Topology topology;
  std::optional<Duration> sample_interval;
  std::vector<TapSettings> taps;
  // As written. Each is read by the layer that uses it.
  std::vector<Setting> flows;
  std::vector<Setting> services;
  std::vector<Setting> expectations;
  std::optional<Setting> reactive;
  // When a flow has ended, for all DelayBoxes.
  Duration flow_idle = default_flow_idle;
  // The maps, traces and tables that it has read.
  std::set<std::string> files;
  Warnings warnings;
};

// A scenario file's settings, with its version checked, for flags to be laid over. A map stands for a
// scenario of that map alone.
Setting read_scenario_file(const std::filesystem::path& path);

// Throws a UsageError that names the flag, or the file, line and key.
Scenario read_scenario(const Setting& root);

// Throws a UsageError unless a capture's packets have nodes to travel between, and a way between them.
void check_attachments(const Topology& topology);

// The same for ports at the client's and the server's side.
void require_sides(const Topology& topology);

}  // namespace meander
