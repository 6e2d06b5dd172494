// What a program can add to the model. A Blueprint gives each a name, by which scenarios use it as they do
// the built-in ones.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#pragma GCC visibility push(default)
namespace meander {

// Keys and values as a scenario has them: {{"delay", "10ms"}, {"up.rate", "1Mbit/s"}}.
using Keys = std::map<std::string, std::string>;

// One for each end of a connection. As it is, it is Reno. Loss recovery is not its concern.
class CongestionAlgorithm {
 public:
  // In segments.
  struct Window {
    double size = 0;
    double threshold = 0;
  };

  struct Ack {
    std::chrono::nanoseconds now{};
    // Segments that it newly shows delivered and lost, and those in flight after it.
    double delivered = 0;
    double lost = 0;
    double in_flight = 0;
    // None if the segment was sent twice.
    std::optional<std::chrono::nanoseconds> rtt;
    std::chrono::nanoseconds smoothed_rtt{};
    std::chrono::nanoseconds min_rtt{};
    // Segments a second; 0 if it does not tell.
    double delivery_rate = 0;
    bool begins_round = false;
    bool echoes_congestion = false;
    bool in_recovery = false;
  };

  virtual ~CongestionAlgorithm() = default;

  // Every acknowledgement.
  virtual void observe(Window& /*window*/, const Ack& /*ack*/) {}
  // After that, unless the window is being reduced or was not used up.
  virtual void grow(Window& window, const Ack& ack);
  // The window that a loss or a congestion mark should leave. Called once for each window of data.
  virtual double reduce(const Window& window, std::chrono::nanoseconds /*now*/) { return window.size / 2; }
  // The sender has timed out, and starts again from one segment.
  virtual void restart() {}
  // In segments a second. One that gives a rate from the start sets the window in observe() alone, in
  // recovery too.
  virtual std::optional<double> pacing_rate() const { return std::nullopt; }
};

// An IP packet that is passing. It lasts until the call that shows it returns.
class PacketView {
 public:
  virtual ~PacketView() = default;

  // IP bytes.
  virtual std::size_t size() const = 0;
  // A copy, from the IP header on.
  virtual std::string bytes() const = 0;
  // The same for both directions of a flow, from 1.
  virtual std::uint64_t flow() const = 0;
  // 6 for TCP, 17 for UDP.
  virtual std::uint8_t protocol() const = 0;
  virtual std::uint8_t dscp() const = 0;
  virtual void set_dscp(std::uint8_t dscp) = 0;
  // Returns false if the packet is not ECN-capable.
  virtual bool mark_congestion() = 0;
};

// An element of a node's hook. It takes the key "next", like the built-in ones.
class PacketBehaviour {
 public:
  enum class Verdict : std::uint8_t { pass, drop };

  virtual ~PacketBehaviour() = default;
  virtual Verdict treat(PacketView& packet, std::chrono::nanoseconds now) = 0;
};

// A link's qdisc, or a queue among a node's elements. The queue's size applies before it sees a packet.
class QueueDiscipline {
 public:
  // Letting go of one drops it, with the reason "aqm".
  using HeldPacket = std::unique_ptr<PacketView>;

  virtual ~QueueDiscipline() = default;
  virtual void enqueue(HeldPacket packet, std::chrono::nanoseconds now) = 0;
  // The line is free. It returns one that it was given, or null if it holds none.
  virtual HeldPacket dequeue(std::chrono::nanoseconds now) = 0;
};

}  // namespace meander
#pragma GCC visibility pop
