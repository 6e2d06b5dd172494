#include "reactive/datagram_script.h"

#include <deque>

#include "reactive/messages.h"
#include "reactive/rhythm.h"

namespace meander {
namespace {

using namespace std::chrono_literals;
using Kind = DatagramStep::Kind;

struct Seen {
  Spool::Address packet = 0;
  Time time;
  Direction direction = Direction::up;
  std::optional<Pairing> pairing;
  // None for a whole datagram.
  std::optional<std::uint32_t> fragment_of;
  bool is_icmp = false;
};

// What must be known of the whole flow before any of its packets can be judged.
class Overview {
 public:
  Overview(Recording& recording, const RecordedFlow& flow, PacketPool& pool) : packets(recording.spool()) {
    recording.for_each_packet(flow, pool, [&](const RecordedPacket& recorded) {
      const PacketBuffer& packet = *recorded.packet;
      const bool is_whole = packet.layout.fragment == Fragment::whole;
      const Seen seen{recorded.address,
                      recorded.time,
                      packet.direction,
                      pairing_of(pool, packet),
                      is_whole ? std::nullopt : std::optional(packet.layout.fragment_id),
                      packet.layout.protocol != Protocol::udp};
      if (packets.size() == 0)
        asker = seen.pairing && seen.pairing->is_answer ? opposite(seen.direction) : seen.direction;
      note(seen, packet);
      packets.push_back(seen);
    });
    const auto known = [&](Direction direction) {
      return recording.round_trip_to(
          (direction == Direction::up ? flow.key.source : flow.key.destination).address);
    };
    round_trip[asker] = known(asker).value_or(Duration{});
    // Without other evidence, the quickest answer took no thinking, unless it came from the sniffer's own
    // link.
    const Duration quickest = quickest_answer_.value_or(Duration{});
    round_trip[opposite(asker)] =
        std::min(quickest, known(opposite(asker)).value_or(answers_from_own_link_ ? Duration{} : quickest));
  }

  bool is_stream() const {
    return counts_.up == 0 || counts_.down == 0 || in_rtp_order_ * 2 > packets.size();
  }

  SpooledList<Seen> packets;
  Direction asker = Direction::up;
  // Between the sniffer and the end that sends in each direction.
  PerDirection<Duration> round_trip;

 private:
  void note(const Seen& seen, const PacketBuffer& packet) {
    const auto position = seen.pairing ? std::nullopt : rtp_position(packet);
    const auto before = std::exchange(rtp_[seen.direction], position);
    if (position && before && position->first == before->first &&
        position->second == static_cast<std::uint16_t>(before->second + 1))
      ++in_rtp_order_;
    if (++counts_[seen.direction] == 1 && seen.direction != asker) {
      const std::uint8_t ttl = ttl_of(packet);
      answers_from_own_link_ = ttl == 64 || ttl == 128 || ttl == 255;
    }
    if (seen.direction == asker) {
      if (!unanswered_) unanswered_ = seen.time;
      return;
    }
    // Only an answer that breaks a silence, or leaves no request open, surely belongs to the request before
    // it.
    if (unanswered_ && (!last_answer_ || seen.pairing || counts_.up == counts_.down ||
                        *unanswered_ - *last_answer_ > seen.time - *unanswered_))
      quickest_answer_ = std::min(quickest_answer_.value_or(Duration::max()), seen.time - *unanswered_);
    unanswered_.reset();
    last_answer_ = seen.time;
  }

  PerDirection<std::uint64_t> counts_;
  PerDirection<std::optional<std::pair<std::uint32_t, std::uint16_t>>> rtp_;
  std::uint64_t in_rtp_order_ = 0;
  bool answers_from_own_link_ = false;
  std::optional<Time> unanswered_;
  std::optional<Time> last_answer_;
  std::optional<Duration> quickest_answer_;
};

class Matcher {
 public:
  Matcher(const Overview& overview, DatagramScript& script, ClientWaits waits)
      : overview_(overview), script_(script), waits_(waits) {}

  void add(const Seen& seen) {
    Side& own = sides_[seen.direction];
    const std::size_t index = script_.steps[seen.direction].size();
    const bool continues = seen.fragment_of && seen.fragment_of == own.last.fragment_of && !own.sent.empty();
    DatagramStep step{seen.packet, seen.time};
    if (!continues) {
      choose_cause(step, seen);
      if (own.sent.size() == farthest_cause / 2) own.sent.pop_front();
      own.sent.push_back({index, index, seen.time});
    } else if (own.last_kind == Kind::answer || own.last_kind == Kind::rest_of_answer) {
      step.kind = Kind::rest_of_answer;
    }
    own.sent.back().last = index;
    own.sent.back().time = seen.time;
    if (seen.pairing && !seen.pairing->is_answer) own.sent.back().token = seen.pairing->token;
    if (step.kind == Kind::answer) own.answer_began = seen.time;
    own.last = seen;
    own.last_kind = step.kind;
    script_.steps[seen.direction].push_back(step);
  }

 private:
  struct Datagram {
    std::size_t first;
    std::size_t last;
    Time time;
    std::optional<std::uint64_t> token{};
  };
  struct Side {
    std::deque<Datagram> sent;
    Seen last;
    Kind last_kind = Kind::paced;
    Time answer_began;
    // The peer's steps before this have been answered.
    std::size_t answered = 0;
    // Since it last paused.
    std::size_t sent_in_run = 0;
    std::size_t causes_in_run = 0;
    Rhythm rhythm;
  };

  void choose_cause(DatagramStep& step, const Seen& seen) {
    if (seen.pairing && !seen.pairing->is_answer) return;
    const std::deque<Datagram>& asked = sides_[opposite(seen.direction)].sent;
    const Duration round_trip = overview_.round_trip[seen.direction];
    const auto cause = std::find_if(asked.rbegin(), asked.rend(), [&](const Datagram& request) {
      return seen.pairing ? request.token == seen.pairing->token
                          : seen.is_icmp || request.time + round_trip <= seen.time;
    });
    const bool is_found = cause != asked.rend() &&
                          script_.steps[opposite(seen.direction)].size() - cause->first < farthest_cause;
    // The kernel answers ICMP at once.
    if (is_found && !seen.is_icmp) step.think = std::max(seen.time - cause->time - round_trip, Duration{});
    if (!seen.pairing) step.kind = kind_by_timing(seen, is_found ? &*cause : nullptr, step.think);
    if (seen.pairing && is_found) step.kind = Kind::answer;
    if (!step.has_cause()) return;
    step.cause_first = cause->first;
    step.cause_last = cause->last;
    std::size_t& causes_end = script_.causes_end[opposite(seen.direction)];
    causes_end = std::max(causes_end, cause->last + 1);
  }

  Kind kind_by_timing(const Seen& seen, const Datagram* cause, Duration think) {
    constexpr std::size_t longest_answer = 16;
    constexpr Duration prompt = 20ms;
    Side& own = sides_[seen.direction];
    const bool is_new = cause != nullptr && cause->last >= own.answered;
    const Duration gap = own.sent.empty() ? Duration::max() : seen.time - own.last.time;
    if (is_new) own.answered = cause->last + 1;
    if (gap > 5ms + overview_.round_trip.up / 2 + overview_.round_trip.down / 2)
      own.sent_in_run = own.causes_in_run = 0;
    ++own.sent_in_run;
    own.causes_in_run += is_new ? 1 : 0;
    // A download with a window of its own would be forced into lock-step with its acknowledgements.
    const bool is_streaming = own.sent_in_run > longest_answer && own.sent_in_run * 2 > own.causes_in_run * 3;
    const bool keeps_own_time =
        !own.sent.empty() && own.rhythm.is_own(gap, is_new ? std::optional(think) : std::nullopt);
    if (is_streaming || (keeps_own_time && !seen.is_icmp && think > 500us)) return Kind::paced;
    if (seen.direction == overview_.asker)
      return waits_ == ClientWaits::as_it_seems && is_new && think < prompt && think * 2 < gap
                 ? Kind::prompted
                 : Kind::paced;
    if (is_new) return Kind::answer;
    const bool was_answering = own.last_kind == Kind::answer || own.last_kind == Kind::rest_of_answer;
    return was_answering && seen.time - own.answer_began < prompt ? Kind::rest_of_answer : Kind::paced;
  }

  const Overview& overview_;
  DatagramScript& script_;
  ClientWaits waits_;
  PerDirection<Side> sides_;
};

DatagramScript empty_script(Spool& spool) {
  return {{SpooledList<DatagramStep>(spool), SpooledList<DatagramStep>(spool)}};
}

}  // namespace

DatagramScript recover_datagram_script(Recording& recording, const RecordedFlow& flow, PacketPool& pool,
                                       ClientWaits waits) {
  const Overview overview(recording, flow, pool);
  DatagramScript script = empty_script(recording.spool());
  Matcher matcher(overview, script, waits);
  for (std::size_t index = 0; index < overview.packets.size(); ++index) {
    const Seen seen = overview.packets[index];
    overview.is_stream() ? script.steps[seen.direction].push_back({seen.packet, seen.time})
                         : matcher.add(seen);
    script.performance.recorded_duration = seen.time - flow.start;
  }
  script.performance.mode = overview.is_stream() ? Performance::Mode::stream : Performance::Mode::exchange;
  script.performance.recorded_packets = overview.packets.size();
  return script;
}

DatagramScript script_as_recorded(Recording& recording, const RecordedFlow& flow, PacketPool& pool,
                                  std::string_view reason) {
  DatagramScript script = empty_script(recording.spool());
  script.performance.reason = reason;
  recording.for_each_packet(flow, pool, [&](const RecordedPacket& recorded) {
    script.steps[recorded.packet->direction].push_back({recorded.address, recorded.time});
    script.performance.recorded_duration = recorded.time - flow.start;
    ++script.performance.recorded_packets;
  });
  return script;
}

}  // namespace meander
