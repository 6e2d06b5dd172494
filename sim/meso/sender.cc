#include "meso/sender.h"

#include <cmath>

namespace meander::meso {
namespace {

// A minute of the usual steps (RFC 6298, 2.5).
constexpr Step longest_backoff = 60'000;
constexpr double largest_window = 1e15;

}  // namespace

Sender::Sender(std::uint64_t file_packets, Step route_round_trip, const CongestionFactory& algorithm,
               const Parameters& parameters)
    : algorithm_(&algorithm) {
  state_.window = {static_cast<double>(parameters.initial_window),
                   static_cast<double>(parameters.initial_threshold),
                   static_cast<double>(parameters.slow_start_limit)};
  if (!state_.window.in_slow_start()) state_.phase = Phase::congestion_avoidance;
  state_.file_packets = file_packets;
  state_.smoothed_round_trip = static_cast<double>(route_round_trip + parameters.expected_buffer_steps);
  round_trip_variation_ = state_.smoothed_round_trip / 2;
  set_timeout(parameters);
}

// RFC 6298, with a clock that ticks once a step.
void Sender::set_timeout(const Parameters& parameters) {
  const double steps = state_.smoothed_round_trip + std::max(4 * round_trip_variation_, 1.0) + 1;
  state_.timeout = std::max(static_cast<Step>(std::min<double>(steps, most_steps)),
                            static_cast<Step>(parameters.least_timeout_steps));
}

CongestionControl& Sender::control() {
  // None of the seven draws random numbers.
  if (!control_) control_ = (*algorithm_)(Identity{});
  return *control_;
}

WindowChange Sender::take_answer(const Packet& answer, Step now, const Parameters& parameters) {
  const std::uint64_t sequence =
      state_.next_sequence - (static_cast<std::uint32_t>(state_.next_sequence) - answer.sequence);
  const Step round_trip = now - answer.sent;
  ++state_.answered;
  state_.highest_answer = sequence;
  round_trip_variation_ += (std::abs(state_.smoothed_round_trip - round_trip) - round_trip_variation_) / 4;
  state_.smoothed_round_trip += (round_trip - state_.smoothed_round_trip) / 8;
  least_round_trip_ = std::min(least_round_trip_, round_trip);
  set_timeout(parameters);

  // The first packet after a time-out shows the gap for which the window has been reduced already.
  const bool is_nak = answer.kind == PacketKind::nak;
  const bool is_outdated =
      sequence < state_.sequence_at_nak ||
      sequence <= state_.sequence_at_timeout + (is_nak && state_.sequence_at_timeout > 0 ? 1 : 0);
  const bool begins_round = sequence > round_ends_at_;
  if (begins_round) {
    round_ends_at_ = state_.next_sequence;
    if (departure_rounds_ > 0) --departure_rounds_;
  }
  Window& window = state_.window;
  if (state_.phase != Phase::congestion_avoidance && !is_nak && !is_outdated) {
    window.slow_start(1);
    if (!window.in_slow_start()) state_.phase = Phase::congestion_avoidance;
    return WindowChange::increase;
  }

  Ack ack = describe(answer, now, parameters);
  ack.begins_round = begins_round;
  ack.in_recovery = is_outdated;
  control().observe(window, ack);
  if (is_outdated) return WindowChange::none;
  const double before = window.size;
  if (is_nak) {
    window.size = window.threshold = std::max(control().reduce(window, ack.now), 1.0);
    state_.sequence_at_nak = state_.next_sequence;
    state_.phase = Phase::congestion_avoidance;
  } else {
    avoid_congestion(ack);
  }
  return window.size > before   ? WindowChange::increase
         : window.size < before ? WindowChange::decrease
                                : WindowChange::none;
}

Ack Sender::describe(const Packet& answer, Step now, const Parameters& parameters) const {
  const Duration step = parameters.step_length;
  const Duration round_trip = step * (now - answer.sent);
  const std::uint32_t answered_since = static_cast<std::uint32_t>(state_.answered) - answer.answered_before;
  return {.now = Time{step * now},
          .delivered = 1,
          .lost = answer.kind == PacketKind::nak ? 1.0 : 0.0,
          .in_flight = static_cast<double>(state_.unanswered()),
          .rtt = round_trip,
          .smoothed_rtt = std::chrono::duration_cast<Duration>(step * state_.smoothed_round_trip),
          .min_rtt = step * least_round_trip_,
          .delivery_rate = answered_since / to_seconds(round_trip)};
}

void Sender::avoid_congestion(const Ack& ack) {
  Window& window = state_.window;
  const double as_reno = window.size + 1 / window.size;
  control().grow(window, ack);
  if (std::abs(window.size - as_reno) > 1e-12 * as_reno) departure_rounds_ = 2;
  window.size = std::clamp(window.size, 1.0, largest_window);
  // An algorithm that gives way to delay must not fall back into slow start by it.
  window.threshold = std::min(window.threshold, window.size);
}

void Sender::time_out(Step now, const Parameters& parameters) {
  Window& window = state_.window;
  window.threshold = std::max(control().reduce(window, Time{parameters.step_length * now}), 2.0);
  window.size = static_cast<double>(parameters.initial_window);
  control().restart();
  state_.phase = window.in_slow_start() ? Phase::slow_start : Phase::congestion_avoidance;
  state_.sequence_at_timeout = state_.next_sequence;
  state_.timeout = std::max(state_.timeout, std::min(2 * state_.timeout, longest_backoff));
  departure_rounds_ = 0;
}

}  // namespace meander::meso
