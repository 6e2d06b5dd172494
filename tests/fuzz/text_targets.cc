// What people write: values, netem lines, traces, maps and scenarios. What is accepted is then used.

#include <cmath>

#include "core/format.h"
#include "core/text/distribution_text.h"
#include "fuzz/harness.h"
#include "fuzz/targets.h"
#include "report/expectation.h"
#include "scenario/describe_topology.h"

namespace meander::fuzz {
namespace {

void run_samples(const Scenario& described) {
  describe(described.topology, true);
  Rig rig(described);
  rig.send_samples();
  rig.wait(std::chrono::hours{1});
  rig.finish();
}

void run_with(std::string_view key, const std::string& value) {
  unless_refused([&] {
    Setting root;
    root.assign(key, value, "the input");
    run_samples(read_scenario(root));
  });
}

void draw_from(const std::string& text, Quantity quantity) {
  unless_refused([&] {
    const Distribution distribution = parse_distribution(text, quantity);
    RandomStream stream(Identity{1});
    for (int count = 0; count < 4; ++count) {
      const double share = distribution.draw_probability(stream).fraction;
      require(share >= 0 && share <= 1, "a probability is from 0 to 1");
      const Duration time = distribution.draw_duration(stream);
      require(time >= Duration::zero() && time <= longest_duration, "a time is within its limits");
      if (quantity == Quantity::rate) require(distribution.draw_rate(stream) > Rate{}, "a rate is above 0");
    }
  });
}

}  // namespace

// The input is taken as a value or distribution of each quantity, and as a file of samples.
void units(ByteView input) {
  const std::string text = text_of(input);
  const MemoryFile file(input);
  unless_refused([&] { to_text(parse_duration(text)); });
  unless_refused([&] { to_text(parse_rate(text)); });
  unless_refused([&] { to_text(parse_size(text)); });
  unless_refused([&] { to_text(parse_probability(text)); });
  unless_refused([&] { require(std::isfinite(parse_number(text)), "a number is finite"); });
  unless_refused([&] { parse_count(text); });
  unless_refused([&] { parse_prefix(text); });
  unless_refused([&] { read_expectations({flag_value("--expect", text)}); });
  for (const Quantity quantity : {Quantity::time, Quantity::rate, Quantity::size, Quantity::probability})
    draw_from(text, quantity);
  draw_from("empirical(" + file.path().string() + ")",
            input.size() % 2 == 0 ? Quantity::time : Quantity::rate);
}

void netem(ByteView input) { run_with("path.netem", text_of(input)); }

void trace(ByteView input) { run_with("path.trace", MemoryFile(input).path()); }

void map(ByteView input) {
  const MemoryFile file(input);
  unless_refused([&] {
    Setting root;
    root.assign("map.file", file.path().string(), "the input");
    const Topology topology = read_scenario(root).topology;
    describe(topology, true);
    to_graphviz(topology);
    const auto last = static_cast<NodeId>(topology.nodes.size() - 1);
    describe_route(topology, Routes(topology), 0, last, topology.nodes[last].address(IpVersion::v4));
  });
}

void scenario(ByteView input) {
  const MemoryFile file(input);
  unless_refused([&] {
    const Scenario described = read_scenario(read_scenario_file(file.path()));
    describe(described.topology, true);
    read_expectations(described.expectations);
    // A million flows are no fault, but no quick run either.
    for (const Setting& flow : described.flows) {
      const Setting* count = TableReader(flow).take("count");
      if (count != nullptr && count->parse(parse_count) > 100) return;
    }
    Rig rig(described);
    if (described.topology.has_sides())
      rig.network.node(described.topology.side.up).set_role(Node::Role::simulated);
    for (int events = 0; events < 300 && rig.world.scheduler.run_next();) ++events;
    rig.finish();
  });
}

}  // namespace meander::fuzz
