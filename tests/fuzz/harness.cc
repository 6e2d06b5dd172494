#include "fuzz/harness.h"

#include <sys/mman.h>

#include <stdexcept>

#include "apps/flow_plans.h"
#include "report/json_report.h"
#include "report/summary.h"
#include "scenario/toml_file.h"
#include "wire/datagram.h"

namespace meander::fuzz {

void require(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(std::string("it should hold that ") + claim);
}

Scenario scenario_from(const std::string& text) { return read_scenario(parse_toml(text, "fuzz.toml")); }

MemoryFile::MemoryFile(ByteView content) : file_(::memfd_create("input", MFD_CLOEXEC)) {
  require(::write(file_.get(), content.data(), content.size()) == std::ssize(content), "the input is stored");
}

void require_balance(const World& world, const Network& network) {
  require(world.ledger.in_flight() == network.held(), "every packet is delivered, dropped or held");
}

Rig::Rig(const Scenario& scenario) : world(scenario.seed), network(world, scenario.topology, this) {
  if (scenario.topology.has_sides()) network.node(scenario.topology.side.up).set_role(Node::Role::real);
  traffic_.emplace(world, network, plan_traffic(scenario), Traffic::Options{});
}

Packet Rig::parsed(LinkType link_type, ByteView frame, std::size_t cut_off) {
  Packet packet = world.pool.copy_of(frame);
  packet->parse(link_type, static_cast<std::uint32_t>(frame.size() + cut_off));
  return packet;
}

void Rig::admit(PacketBuffer& packet) {
  packet.from_outside = true;
  const FlowKey key = FlowKey::of(packet);
  world.admit(packet, key, FlowHash(key));
}

void Rig::send(Packet packet) {
  admit(*packet);
  network.enter_at(network.topology().side.up, std::move(packet));
}

void Rig::replay(Packet packet) {
  admit(*packet);
  network.enter_recorded(std::move(packet));
}

void Rig::send_samples() {
  const IpEnvelope envelope{parse_address("10.0.0.1"), parse_address("10.0.0.2")};
  for (std::uint16_t count = 0; count < 8; ++count) {
    replay(make_udp_datagram(world.pool, envelope, 1000 + count % 3, 9, {}, std::size_t{count} * 250));
    wait(std::chrono::milliseconds{count});
  }
}

void Rig::finish() {
  require_balance(world, network);
  Report report = gather_report(world, network);
  traffic_->add_results(report);
  require(!fault_in_report(to_json(report)), "the report can be read back");
  summarize(report);
}

void Rig::receive(Packet packet) {
  world.ledger.deliver(*packet, world.now());
  const Packet on_wire = world.pool.flatten(*packet);
  if (on_arrival) on_arrival(*on_wire);
}

}  // namespace meander::fuzz
