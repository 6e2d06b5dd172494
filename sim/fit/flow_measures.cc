#include "fit/flow_measures.h"

#include <cmath>

#include "core/serializer.h"
#include "reactive/messages.h"
#include "reactive/recorded_way.h"

namespace meander {
namespace {

std::optional<FlowMeasures> measure_tcp(const Survey& survey, const FlowKey& key) {
  if (!survey.obstacle().empty()) return std::nullopt;
  FlowMeasures measures{key, survey.packets()};
  RoundTripMeter whole;
  const PerDirection<RecordedWay> ways = measure_ways(survey, whole);
  measures.rate = {ways.up.rate, ways.down.rate};
  const auto up = whole.least(Direction::up);
  const auto down = whole.least(Direction::down);
  if (!up || !down) return measures;

  const Duration least = up->time + down->time;
  const RoundTripMeter::Sample& farther = up->time > down->time ? *up : *down;
  const std::optional<Rate> rate = std::max(measures.rate.up, measures.rate.down);
  const Duration sending =
      rate ? Serializer{}.send(start_of_run, farther.size.bits(), *rate) - start_of_run : Duration{};
  measures.round_trip = least - std::min(sending, farther.time);

  RoundTripMeter running;
  PerDirection<LossMeter> meters{{survey, Direction::up, least, up->time * 4 < least * 3},
                                 {survey, Direction::down, least, down->time * 4 < least * 3}};
  survey.for_each_segment([&](const SeenSegment& segment) {
    running.add(segment);
    meters.up.add(segment, running.latest_total());
    meters.down.add(segment, running.latest_total());
  });
  measures.losses = {meters.up.losses(), meters.down.losses()};
  return measures;
}

// It shows only the network beyond the sniffer, and cannot tell in which direction a packet was lost.
std::optional<FlowMeasures> measure_ping(Recording& recording, const RecordedFlow& flow, PacketPool& pool) {
  FlowMeasures measures{flow.key};
  std::map<std::uint64_t, Time> unanswered;
  std::int64_t asked = 0;
  std::int64_t answered = 0;
  std::optional<std::uint32_t> interface;
  Time last;
  recording.for_each_packet(flow, pool, [&](const RecordedPacket& recorded) {
    ++measures.packets;
    interface = interface.value_or(recorded.packet->interface);
    const auto pairing = pairing_of(pool, *recorded.packet);
    if (!pairing || recorded.packet->interface != interface || quoted_by(pool, *recorded.packet)) return;
    last = recorded.time;
    if (!pairing->is_answer) {
      unanswered[pairing->token] = recorded.time;
      ++asked;
    } else if (const auto request = unanswered.extract(pairing->token)) {
      ++answered;
      measures.round_trip =
          std::min(measures.round_trip.value_or(Duration::max()), recorded.time - request.mapped());
    }
  });
  if (answered == 0) return std::nullopt;
  // The capture may have ended before these could be answered.
  asked -= std::ranges::count_if(
      unanswered, [&](const auto& request) { return request.second + *measures.round_trip > last; });
  const double each_way =
      1 - std::sqrt(static_cast<double>(answered) / static_cast<double>(std::max(asked, answered)));
  measures.losses.up = measures.losses.down = {asked, std::llround(each_way * static_cast<double>(asked))};
  return measures;
}

}  // namespace

std::optional<FlowMeasures> measure_flow(Recording& recording, const RecordedFlow& flow, PacketPool& pool) {
  const Protocol protocol = flow.key.protocol;
  if (protocol == Protocol::tcp) return measure_tcp(Survey(recording, flow, pool), flow.key);
  return protocol == Protocol::icmp || protocol == Protocol::icmpv6 ? measure_ping(recording, flow, pool)
                                                                    : std::nullopt;
}

}  // namespace meander
