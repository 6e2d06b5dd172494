// A path made from scenario text, with packets put in by hand and noted as they come out.
#pragma once

#include <string>
#include <vector>

#include "capture/records.h"
#include "node/network.h"
#include "scenario/scenario.h"

namespace meander::testing {

using namespace std::chrono_literals;

struct Arrival {
  std::uint64_t number = 0;
  Duration time{};
  Duration delay{};
  Direction direction = Direction::up;
  std::uint16_t client_port = 0;
  std::uint64_t flow = 0;
};

// `text` follows "[path]" in a scenario file.
Scenario scenario_of(const std::string& text);

class PathBench final : private PacketSink {
 public:
  explicit PathBench(const std::string& text, std::uint64_t seed = 1);

  // Sends a raw IP packet at `time`.
  void send(Duration time, const Blob& ip);
  void send_many(std::size_t count, Duration spacing, const Blob& ip);
  // Runs until nothing is left to do.
  const std::vector<Arrival>& arrivals();
  std::vector<Duration> times();
  std::vector<Duration> delays();
  std::vector<std::uint64_t> numbers();

  std::uint64_t drops(DropReason reason) const {
    return world.ledger.totals().drops.at(static_cast<std::size_t>(reason));
  }
  const Flow& flow(std::size_t index) const { return *world.flows.flows().at(index); }

  Scenario scenario;
  World world;
  Network network;
  const Path& path;
  // Those that have arrived, up to a few thousand.
  std::vector<Blob> frames;

 private:
  void receive(Packet packet) override;

  std::vector<Arrival> arrivals_;
};

}  // namespace meander::testing
