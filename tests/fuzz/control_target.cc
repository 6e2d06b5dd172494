// Control requests, a line each, to an emulator without ports that holds packets.

#include "core/text/words.h"
#include "emu/control/controller.h"
#include "fuzz/harness.h"
#include "fuzz/targets.h"
#include "wire/datagram.h"

namespace meander::fuzz {
namespace {

// JSON is hard to come by, so "set KEY=VALUE;KEY=VALUE" stands for the request that ctl would make of it.
std::string request_from(std::string_view line) {
  if (!line.starts_with("set ")) return std::string(line);
  ControlRequest request{.action = "set"};
  for (const std::string_view assignment : split(line.substr(4), ";")) {
    const std::size_t equals = std::min(assignment.find('='), assignment.size());
    request.assignments.push_back({std::string(assignment.substr(0, equals)),
                                   std::string(assignment.substr(std::min(equals + 1, assignment.size()))),
                                   "set"});
  }
  return request.encode();
}

}  // namespace

void control(ByteView input) {
  static const Scenario slow = scenario_from(R"(
    path = {rate = "1Mbit/s", delay = "5ms", delaybox.rule = [{to = "10.0.0.0/8", delay = "1ms"}]})");
  World world(1);
  RealtimeLoop loop(world.scheduler, false);
  Emulator emulator(world, loop, slow.topology, {},
                    {.warn = [](const std::string&) {}, .on_activity = [] {}, .traffic = {}});
  Controller controller(world, loop, emulator);
  const IpEnvelope envelope{parse_address("10.0.0.1"), parse_address("10.0.0.2")};
  const std::string text = text_of(input);
  // Far ahead of the wall clock, so that a run repeats exactly.
  world.scheduler.run_until(Time{std::chrono::hours{1}});
  for (const std::string_view line : split(text, "\n")) {
    for (std::uint16_t port = 1; port <= 3; ++port) {
      Packet packet = make_udp_datagram(world.pool, envelope, port, 9, {}, 1000);
      const FlowKey key = FlowKey::of(*packet);
      emulator.enter_recorded(std::move(packet), key, FlowHash(key));
    }
    const std::string reply = controller.answer(request_from(line));
    require(!ControlReply::decode(reply).output.empty() || !ControlReply::decode(reply).refusal.empty(),
            "every request is answered or refused");
    world.scheduler.run_until(world.now() + std::chrono::milliseconds{10});
    require_balance(world, emulator.network());
  }
}

}  // namespace meander::fuzz
