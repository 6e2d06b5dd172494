#include "support/path_bench.h"

#include "scenario/toml_file.h"

namespace meander::testing {
namespace {

template <class Value>
std::vector<Value> column(const std::vector<Arrival>& arrivals, Value Arrival::* member) {
  std::vector<Value> values;
  values.reserve(arrivals.size());
  for (const Arrival& arrival : arrivals) values.push_back(arrival.*member);
  return values;
}

}  // namespace

Scenario scenario_of(const std::string& text) {
  return read_scenario(parse_toml("[path]\n" + text, "test.toml"));
}

PathBench::PathBench(const std::string& text, std::uint64_t seed)
    : scenario(scenario_of(text)),
      world(seed, {.idle = scenario.flow_idle, .client_networks = {}, .ended_flows_kept = 1'000'000}),
      network(world, scenario.topology, this),
      path(network.path(0)) {
  for (const Direction side : both_directions)
    network.node(scenario.topology.side[side]).set_role(Node::Role::real);
}

void PathBench::send(Duration time, const Blob& ip) {
  world.scheduler.run_until(Time{time});
  Packet packet = world.pool.copy_of(ip);
  packet->parse(LinkType::raw_ip, static_cast<std::uint32_t>(ip.size()));
  const FlowKey key = FlowKey::of(*packet);
  world.admit(*packet, key, FlowHash(key));
  network.enter_recorded(std::move(packet));
}

void PathBench::send_many(std::size_t count, Duration spacing, const Blob& ip) {
  const Duration start = world.now() - start_of_run;
  for (std::size_t index = 0; index < count; ++index)
    send(start + spacing * static_cast<std::int64_t>(index), ip);
}

void PathBench::receive(Packet packet) {
  world.ledger.deliver(*packet, world.now());
  if (frames.size() < 4000) frames.emplace_back(packet->bytes().begin(), packet->bytes().end());
  arrivals_.push_back({packet->number, world.now() - start_of_run, world.now() - packet->entered,
                       packet->direction, packet->flow->key.source.port, packet->flow->number});
}

const std::vector<Arrival>& PathBench::arrivals() {
  world.scheduler.run_until_idle();
  return arrivals_;
}

std::vector<Duration> PathBench::times() { return column(arrivals(), &Arrival::time); }
std::vector<Duration> PathBench::delays() { return column(arrivals(), &Arrival::delay); }
std::vector<std::uint64_t> PathBench::numbers() { return column(arrivals(), &Arrival::number); }

}  // namespace meander::testing
