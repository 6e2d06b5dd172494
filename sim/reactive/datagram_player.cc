#include "reactive/datagram_player.h"

#include <unordered_map>

namespace meander {
namespace {

using Kind = DatagramStep::Kind;

class DatagramPlayer final : public Player {
 public:
  DatagramPlayer(Theatre& theatre, Flow& flow, DatagramScript script, Duration shift)
      : Player(flow),
        theatre_(theatre),
        script_(std::move(script)),
        timer_(theatre.world().scheduler, call<&DatagramPlayer::go_on>(this)) {
    sides_.up.shift = sides_.down.shift = shift;
  }

  void start() override { go_on(); }
  void note_arrival(const PacketBuffer& packet) override { settle(packet, packet.corrupted ? never : now()); }
  void note_loss(const PacketBuffer& packet) override { settle(packet, never); }

  Performance performance() const override {
    Performance result = script_.performance;
    if (!is_over_) result.failure = "unfinished";
    return result;
  }

 private:
  struct Side {
    std::size_t next = 0;
    Duration shift{};
    bool last_was_absent = false;
    // When each step that may yet be a cause arrived; never, if it was lost.
    std::map<std::size_t, Time> fates;
  };
  struct UnderWay {
    Direction direction;
    std::size_t step;
    Time recorded;
    bool gives_addresses;
  };
  // When the next step of a direction goes, or is found to be absent.
  struct Turn {
    Time time = never;
    bool is_absent = false;
  };

  Time now() const { return theatre_.world().now(); }

  void settle(const PacketBuffer& packet, Time arrival) {
    const auto found = under_way_.find(packet.number);
    // An error that the network has made has its offender's number.
    if (found != under_way_.end() && found->second.direction == packet.direction) {
      note_fate(found->first, found->second, arrival);
      under_way_.erase(found);
    }
    timer_.arm(now());
  }

  void note_fate(std::uint64_t number, const UnderWay& sent, Time arrival) {
    if (sent.gives_addresses) theatre_.announce(number, sent.recorded, arrival != never);
    if (sent.step < script_.causes_end[sent.direction]) sides_[sent.direction].fates[sent.step] = arrival;
  }

  Turn next_turn(Direction direction) {
    const Side& side = sides_[direction];
    if (side.next == script_.steps[direction].size()) return {};
    const DatagramStep step = script_.steps[direction][side.next];
    const Time paced = step.recorded + side.shift;
    if (!step.has_cause())
      return step.kind == Kind::rest_of_answer && side.last_was_absent ? Turn{now(), true} : Turn{paced};
    std::map<std::size_t, Time>& fates = sides_[opposite(direction)].fates;
    fates.erase(fates.begin(),
                fates.lower_bound(step.cause_first - std::min(step.cause_first, farthest_cause)));
    Time arrival;
    for (std::size_t cause = step.cause_first; cause <= step.cause_last; ++cause) {
      const auto fate = fates.find(cause);
      if (fate == fates.end()) return {};
      arrival = std::max(arrival, fate->second);
    }
    if (arrival != never) return {arrival + step.think};
    return step.kind == Kind::answer ? Turn{now(), true} : Turn{paced};
  }

  void go_on() {
    for (;;) {
      const PerDirection<Turn> turns{next_turn(Direction::up), next_turn(Direction::down)};
      const Direction first = turns.down.time < turns.up.time ? Direction::down : Direction::up;
      if (turns[first].time <= now()) {
        take_step(first, turns[first].is_absent);
        continue;
      }
      if (turns[first].time != never) return timer_.arm(turns[first].time);
      break;
    }
    const bool has_played_all =
        sides_.up.next == script_.steps.up.size() && sides_.down.next == script_.steps.down.size();
    if (has_played_all && !flow().has_packets_in_flight() && !std::exchange(is_over_, true))
      theatre_.dismiss(*this);
  }

  void take_step(Direction direction, bool is_absent) {
    Side& side = sides_[direction];
    const DatagramStep step = script_.steps[direction][side.next];
    RecordedPacket recorded =
        theatre_.recording().load(step.packet, theatre_.world().pool, Recording::Part::whole);
    const std::uint64_t number = recorded.packet->number;
    const UnderWay sent{direction, side.next++, step.recorded, recorded.gives_addresses};
    side.last_was_absent = is_absent;
    if (is_absent) {
      ++script_.performance.absent_answers;
      return note_fate(number, sent, never);
    }
    if (step.has_cause()) side.shift = now() - step.recorded;
    under_way_.emplace(number, sent);
    theatre_.send(*this, std::move(recorded.packet), direction, number);
  }

  Theatre& theatre_;
  DatagramScript script_;
  PerDirection<Side> sides_;
  // By their numbers in the input.
  std::unordered_map<std::uint64_t, UnderWay> under_way_;
  bool is_over_ = false;
  Timer timer_;
};

}  // namespace

std::unique_ptr<Player> make_datagram_player(Theatre& theatre, Flow& flow, DatagramScript script,
                                             Duration shift) {
  return std::make_unique<DatagramPlayer>(theatre, flow, std::move(script), shift);
}

}  // namespace meander
