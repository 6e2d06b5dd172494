#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "core/time.h"

namespace meander {

// A client on an uneven clock of its own looks just like one that waits for each answer, so the user may say.
enum class ClientWaits : std::uint8_t { as_it_seems, not_at_all };

// Tells a sender that keeps a clock of its own from one that answers: its gaps are even, while the time since
// the peer's last message is not.
class Rhythm {
 public:
  // `gap` is since its own last message, and `since_peer` since the peer's, if that is new.
  bool is_own(Duration gap, std::optional<Duration> since_peer) {
    using namespace std::chrono_literals;
    const Duration unevenness = std::chrono::abs(gap - std::exchange(gap_, gap));
    const bool is_even = gap > 2ms && unevenness < gap / 20 + 300us;
    const bool tracks_peer =
        since_peer && since_peer_ && std::chrono::abs(*since_peer - *since_peer_) < 2 * unevenness + 500us;
    since_peer_ = since_peer;
    if (!is_even) evidence_ = std::max(evidence_ - 1, 0);
    if (is_even)
      evidence_ = tracks_peer ? std::max(evidence_ - 1, 0) : std::min(evidence_ + 2, most_evidence);
    return evidence_ > 1;
  }

 private:
  static constexpr int most_evidence = 8;

  Duration gap_{};
  std::optional<Duration> since_peer_;
  int evidence_ = 0;
};

}  // namespace meander
