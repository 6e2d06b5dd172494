// Plays one recorded flow again.
#pragma once

#include "reactive/recording.h"
#include "reactive/rhythm.h"
#include "replay/playback.h"
#include "tcp/settings.h"

namespace meander {

class Player;

struct ReactiveSettings {
  // For what the capture does not tell.
  TcpSettings tcp;
  ClientWaits client_waits = ClientWaits::as_it_seems;
};

// What the players of a run share.
class Theatre {
 public:
  virtual ~Theatre() = default;
  virtual World& world() = 0;
  virtual Recording& recording() = 0;
  virtual Network& network() = 0;
  // `number` is its place in the input, or 0.
  virtual void send(Player& player, Packet packet, Direction direction, std::uint64_t number) = 0;
  // A DNS answer has arrived now, or never will.
  virtual void announce(std::uint64_t answer, Time recorded, bool has_arrived) = 0;
  // The player is destroyed after the present event.
  virtual void dismiss(Player& player) = 0;
};

// How a flow was played, and how that went.
struct Performance {
  enum class Mode : std::uint8_t { tcp, exchange, stream, recorded };

  Mode mode = Mode::recorded;
  // Why it kept its recorded timing.
  std::string_view reason{};
  std::uint64_t recorded_packets = 0;
  Duration recorded_duration{};
  Bytes missing{};
  std::uint64_t absent_answers = 0;
  std::uint64_t retransmissions = 0;
  std::uint64_t timeouts = 0;
  std::optional<double> rtt_mean_s{};
  // Empty if it ran to its end.
  std::string_view failure{};
};

class Player : Pinned {
 public:
  explicit Player(Flow& flow) : flow_(flow) {}
  virtual ~Player() = default;

  virtual void start() = 0;
  // Neither may send at once. Both also see the ICMP errors that the network makes about its packets.
  virtual void note_arrival(const PacketBuffer& packet) = 0;
  virtual void note_loss(const PacketBuffer& packet) = 0;
  virtual Performance performance() const = 0;

  Flow& flow() const { return flow_; }

 private:
  Flow& flow_;
};

}  // namespace meander
