// What a capture tells of the network that one of its flows crossed.
#pragma once

#include "fit/loss_meter.h"

namespace meander {

struct FlowMeasures {
  FlowKey key;
  std::uint64_t packets = 0;
  // Of an empty network.
  std::optional<Duration> round_trip{};
  PerDirection<Losses> losses{};
  PerDirection<std::optional<Rate>> rate{};
};

// None unless the flow is TCP or ping, seen both ways.
std::optional<FlowMeasures> measure_flow(Recording& recording, const RecordedFlow& flow, PacketPool& pool);

}  // namespace meander
