// The network that one direction of a recorded connection crossed, as far as its segments show it.
#pragma once

#include "core/serializer.h"
#include "reactive/round_trip_meter.h"

namespace meander {

struct RecordedWay {
  // Between the sniffer and each end, there and back.
  Duration to_sender{};
  Duration to_receiver{};
  // How much longer each is known to take at times.
  Duration sender_jitter{};
  Duration receiver_jitter{};
  std::optional<Rate> rate{};
  bool is_bottleneck_before_sniffer = false;
  // Its application wrote about a segment at a time, and more slowly than the network would have taken them.
  bool is_self_paced = false;
  // In either direction.
  bool shows_loss = false;

  Duration time_to_send(std::int64_t bytes) const {
    return rate ? Serializer{}.send(start_of_run, bytes * 8, *rate) - start_of_run : Duration{};
  }
};

// Leaves all segments in `round_trips`.
PerDirection<RecordedWay> measure_ways(const Survey& survey, RoundTripMeter& round_trips);

}  // namespace meander
