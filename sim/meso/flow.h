#pragma once

#include "core/prefetch.h"
#include "meso/sender.h"

namespace meander::meso {

// Spaces a host's packets by its speed, which need not be a whole number of packets a step.
class HostClock {
 public:
  HostClock() = default;
  explicit HostClock(double packets_a_step)
      : gap_(static_cast<std::uint64_t>(static_cast<double>(std::uint64_t{1} << fraction_bits) /
                                        packets_a_step) +
             1) {}

  bool is_free(Step now) const { return free_at_ >> fraction_bits <= now; }
  // Returns the step in which the host gets to one more packet.
  std::uint64_t take_turn(Step now) {
    const std::uint64_t turn = std::max(free_at_, std::uint64_t{now} << fraction_bits);
    free_at_ = turn + gap_;
    return turn >> fraction_bits;
  }

 private:
  static constexpr unsigned fraction_bits = 28;

  std::uint64_t gap_ = 0;
  std::uint64_t free_at_ = 0;
};

// All that a receiver needs of its flow, apart from the rest so that data packets touch little memory.
struct alignas(cache_line_size / 2) ReceivingEnd {
  Step opened = no_step;
  std::uint32_t expected_sequence = 1;
  HostClock clock{};
  RouteCursor route_back = 0;
  RouterId from = 0;
  RouterId to = 0;
};

struct alignas(cache_line_size) Flow {
  // A packet that was sent before this is of an earlier flow in the same place. `no_step` while it is free.
  Step opened = no_step;
  RouteCursor route = 0;
  RouterId from = 0;
  RouterId to = 0;
  FlowClass flow_class = FlowClass::nn;
  Algorithm algorithm = Algorithm::reno;
  std::uint8_t syns_sent = 0;
  // Whether it is listed to send more when its host is free.
  bool is_waiting = false;

  SourceId source = 0;
  std::uint32_t receiver = 0;
  Step connected = no_step;
  // The source's alarm is not moved for each answer, but set again when it proves early.
  Step timeout_at = no_step;
  Step alarm_at = no_step;
  // Since the last sample.
  std::uint32_t naks = 0;
  std::uint32_t timeouts = 0;
  std::uint32_t window_increases = 0;
  HostClock source_clock;
  Sender sender;

  bool is_open() const { return opened != no_step; }
  bool is_connected() const { return connected != no_step; }
};
static_assert(sizeof(Flow) <= 3 * cache_line_size, "every answer fetches all of it");

}  // namespace meander::meso
