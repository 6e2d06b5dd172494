// The parameters of section 3.2. parameters.cc gives each its key and its range. The defaults are the worked
// example of 3.2.4.
#pragma once

#include <map>
#include <set>
#include <string>

#include "core/text/setting.h"
#include "core/time.h"
#include "core/units.h"
#include "meso/key_reader.h"
#include "meso/kinds.h"

namespace meander::meso {

enum class DomainChoice : std::uint8_t { by_receivers, uniform };

struct Parameters {
  // Simulation control.
  std::uint64_t interval_steps = 200;
  std::uint64_t intervals = 150;
  std::uint64_t intervals_buffered = 50;
  Duration step_length = std::chrono::milliseconds{1};
  std::uint64_t run_number = 0;
  std::uint64_t random_offset = 0;

  // Users.
  double think_steps = 2000;
  double file_packets = 50;
  double file_shape = 1.5;
  Probability linked_file{0.01};
  double linked_file_factor = 10;
  double jumbo_from = 1.1;
  double jumbo_until = 1;
  double jumbo_factor = 100;

  // Routers and links. Speeds are packets a step.
  double delay_factor = 1;
  double base_speed = 800;
  double backbone_factor = 1;
  double pop_divisor = 4;
  double access_divisor = 10;
  double fast_factor = 2;
  double direct_factor = 10;
  std::uint64_t buffer_rule = 1;
  double buffer_factor = 1;

  // Sources and receivers.
  std::uint64_t base_sources = 100;
  double host_factor = 2;
  PerAccessClass<Probability> source_share{{{0.3}, {0.6}, {0.1}}};
  PerAccessClass<Probability> receiver_share{{{0.1}, {0.1}, {0.8}}};
  DomainChoice domain_choice = DomainChoice::by_receivers;
  double host_speed = 8;
  double fast_host_speed = 80;
  Probability fast_host{0.4};
  PerAlgorithm<Probability> algorithm_share{{{1}}};
  // The fourth wave takes the rest.
  std::array<Probability, 3> wave_share{{{0.25}, {0.08}, {0.17}}};
  std::uint64_t most_long_lived = 3;

  // Transport.
  std::uint64_t initial_window = 2;
  std::uint64_t initial_threshold = std::uint64_t{1} << 30;
  std::uint64_t slow_start_limit = 100;
  std::uint64_t expected_buffer_steps = 0;
  std::uint64_t least_timeout_steps = 200;

  // Measures.
  bool flow_matrix = true;
  bool trace = false;
  bool trace_window_checks = false;
  // From 1; 0 for whichever starts while none is traced.
  std::uint64_t traced_source = 0;

  Step total_steps() const { return static_cast<Step>(interval_steps * intervals); }
  double seconds(double steps) const { return steps * static_cast<double>(step_length.count()) / 1e9; }
  // The step at which this share of the run has passed.
  Step step_at(double share) const;
};

// Throws a UsageError.
Parameters read_parameters(KeyReader& keys, Warnings& warnings);

// As lines of TOML.
std::string to_toml(const Parameters& parameters);

}  // namespace meander::meso
