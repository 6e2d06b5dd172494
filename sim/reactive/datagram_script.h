// Which of a recorded UDP or ICMP flow's packets answer which.
#pragma once

#include "reactive/player.h"

namespace meander {

struct DatagramStep {
  enum class Kind : std::uint8_t {
    // It keeps its recorded distance from the one before it.
    paced,
    // It waits for its cause, and is absent without it.
    answer,
    // A further packet of an answer: paced, and absent with it.
    rest_of_answer,
    // The next request: it waits for its cause, and goes at its recorded pace without it.
    prompted,
  };

  Spool::Address packet = 0;
  Time recorded;
  Kind kind = Kind::paced;
  // Steps of the other direction, from the first to the last fragment of a datagram.
  std::size_t cause_first = 0;
  std::size_t cause_last = 0;
  Duration think{};

  bool has_cause() const { return kind == Kind::answer || kind == Kind::prompted; }
};

struct DatagramScript {
  PerDirection<SpooledList<DatagramStep>> steps;
  // No step of each direction beyond these is a cause.
  PerDirection<std::size_t> causes_end{};
  Performance performance{};
};

// A cause lies at most this many steps before the latest.
inline constexpr std::size_t farthest_cause = 4096;

DatagramScript recover_datagram_script(Recording& recording, const RecordedFlow& flow, PacketPool& pool,
                                       ClientWaits waits);
// Every packet at its recorded time.
DatagramScript script_as_recorded(Recording& recording, const RecordedFlow& flow, PacketPool& pool,
                                  std::string_view reason);

}  // namespace meander
