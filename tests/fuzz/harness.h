#pragma once

// What the fuzz targets share.

#include <filesystem>
#include <functional>
#include <string>

#include "apps/traffic.h"
#include "core/descriptor.h"
#include "core/error.h"
#include "node/network.h"
#include "scenario/scenario.h"

namespace meander::fuzz {

// Throws what no target catches.
void require(bool holds, const char* claim);

// A refusal with a message is a right answer to bad input.
template <class Action>
void unless_refused(Action action) {
  try {
    action();
  } catch (const UsageError& error) {
    require(*error.what() != 0, "a refusal names its cause");
  } catch (const RunError& error) {
    require(*error.what() != 0, "a failure names its cause");
  }
}

inline std::string text_of(ByteView input) { return {input.begin(), input.end()}; }

Scenario scenario_from(const std::string& text);

// Hands out an input piece by piece, and zeros once it has run out.
class Pieces {
 public:
  explicit Pieces(ByteView input) : rest_(input) {}

  bool empty() const { return rest_.empty(); }

  ByteView bytes(std::size_t most) {
    const ByteView taken = rest_.first(std::min(most, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }

  template <std::unsigned_integral Word>
  Word take() {
    std::array<std::uint8_t, sizeof(Word)> word{};
    std::ranges::copy(bytes(sizeof(Word)), word.begin());
    return load<Word>(word, 0);
  }

 private:
  ByteView rest_;
};

// An input under a file's name.
class MemoryFile {
 public:
  explicit MemoryFile(ByteView content);
  std::filesystem::path path() const { return "/proc/self/fd/" + std::to_string(file_.get()); }

 private:
  Descriptor file_;
};

void require_balance(const World& world, const Network& network);

// A scenario's network with its flows and services, whose client is a real host.
class Rig final : private PacketSink {
 public:
  explicit Rig(const Scenario& scenario);

  Packet parsed(LinkType link_type, ByteView frame, std::size_t cut_off = 0);
  // As a port would.
  void send(Packet packet);
  // As a capture would.
  void replay(Packet packet);
  // Some UDP, of several sizes and flows.
  void send_samples();
  void wait(Duration duration) { world.scheduler.run_until(world.now() + duration); }
  // Checks the counts, and writes the report.
  void finish();

  World world;
  Network network;
  std::function<void(const PacketBuffer&)> on_arrival;

 private:
  void admit(PacketBuffer& packet);
  void receive(Packet packet) override;

  std::optional<Traffic> traffic_;
};

}  // namespace meander::fuzz
