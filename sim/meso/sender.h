// The source's half of a connected flow (3.1.1.1 and 3.1.1.3): its window, its round trip and its time-out.
//
// Nothing is sent twice under one number. Each ACK or NAK stands for one packet delivered, and the source
// goes on until it has as many as the file has packets.
#pragma once

#include "congestion/congestion_control.h"
#include "meso/packet.h"
#include "meso/parameters.h"

namespace meander::meso {

enum class Phase : std::uint8_t { initial_slow_start, slow_start, congestion_avoidance };

enum class WindowChange : std::uint8_t { none, increase, decrease };

// The variables of 3.4.1.
struct SenderState {
  Window window;
  std::uint64_t file_packets = 0;
  std::uint64_t answered = 0;
  std::uint64_t next_sequence = 1;
  std::uint64_t highest_answer = 1;
  // What `next_sequence` was at the last NAK that reduced the window, and at the last time-out.
  std::uint64_t sequence_at_nak = 0;
  std::uint64_t sequence_at_timeout = 0;
  // In steps.
  double smoothed_round_trip = 0;
  Step timeout = 0;
  Phase phase = Phase::initial_slow_start;

  std::uint64_t sent() const { return next_sequence - 1; }
  std::uint64_t undelivered() const { return file_packets - answered; }
  // A time-out gives up on all that was sent before it.
  std::uint64_t unanswered() const { return next_sequence - std::max(highest_answer, sequence_at_timeout); }
  std::uint64_t may_send() const {
    const auto whole_window = static_cast<std::uint64_t>(static_cast<std::int64_t>(window.size));
    return std::max(std::min(whole_window, undelivered()), unanswered()) - unanswered();
  }
};

class Sender {
 public:
  // For a flow that has no end.
  static constexpr std::uint64_t endless = std::uint64_t{1} << 62;

  Sender() = default;
  // `algorithm` must outlive it.
  Sender(std::uint64_t file_packets, Step route_round_trip, const CongestionFactory& algorithm,
         const Parameters& parameters);

  const SenderState& state() const { return state_; }
  // Whether its algorithm has departed from Reno's step in this round trip or the one before.
  bool departs_from_reno() const { return departure_rounds_ > 0; }

  std::uint64_t take_sequence() { return state_.next_sequence++; }
  WindowChange take_answer(const Packet& answer, Step now, const Parameters& parameters);
  void time_out(Step now, const Parameters& parameters);

 private:
  void set_timeout(const Parameters& parameters);
  CongestionControl& control();
  Ack describe(const Packet& answer, Step now, const Parameters& parameters) const;
  void avoid_congestion(const Ack& ack);

  SenderState state_;
  double round_trip_variation_ = 0;
  std::uint64_t round_ends_at_ = 0;
  const CongestionFactory* algorithm_ = nullptr;
  // Slow start is the same for all, and most flows end in it, so this is made when it is first needed.
  std::unique_ptr<CongestionControl> control_;
  Step least_round_trip_ = no_step;
  // Counts down to when its last departure is forgotten.
  std::uint8_t departure_rounds_ = 0;
};

}  // namespace meander::meso
