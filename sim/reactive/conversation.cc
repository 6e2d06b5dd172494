#include "reactive/conversation.h"

#include "reactive/actor.h"
#include "reactive/frame_template.h"

namespace meander {
namespace {

TcpSettings as_recorded(TcpSettings settings, const Survey& survey, Direction direction, bool uses_nagle) {
  constexpr std::int64_t largest_unscaled_window = 65'535;
  const Segment& syn = survey.end(direction).syn;
  const std::int64_t as_seen =
      survey.end(direction).full_size + (syn.stamps ? std::int64_t{Segment::timestamps_size} : 0);
  settings.mss =
      Bytes{std::max(survey.opening() == Survey::Opening::mid_stream ? as_seen : *syn.mss, smallest_mss)};
  settings.initial_sequence = syn.sequence;
  settings.sack = syn.sack_permitted;
  settings.timestamps = syn.stamps.has_value();
  settings.window_scaling = syn.window_scale.has_value();
  settings.window_scale = syn.window_scale;
  settings.receive_buffer =
      std::min(settings.receive_buffer, Bytes{largest_unscaled_window << syn.window_scale.value_or(0)});
  settings.ecn = settings.ecn || syn.has(TcpHeader::ece);
  settings.nagle = uses_nagle;
  return settings;
}

class Conversation final : public Player, private TcpHost {
 public:
  Conversation(Theatre& theatre, Flow& flow, const Survey& survey, const TcpSettings& settings,
               PerDirection<Script> scripts)
      : Player(flow),
        theatre_(theatre),
        opening_(survey.opening()),
        opener_(survey.opener()),
        ends_{{*this, survey, Direction::up, settings, std::move(scripts.up)},
              {*this, survey, Direction::down, settings, std::move(scripts.down)}},
        recorded_{.mode = Performance::Mode::tcp,
                  .recorded_packets = survey.packets(),
                  .recorded_duration = survey.duration()},
        timer_(theatre.world().scheduler, call<&Conversation::catch_up>(this)) {}

  void start() override {
    if (opening_ != Survey::Opening::mid_stream) return open(opener_).connect();
    for (const Direction direction : both_directions) open(direction);
    for (const Direction direction : {opener_, opposite(opener_)}) {
      const End& peer = ends_[opposite(direction)];
      Segment syn = peer.syn;
      syn.mss = static_cast<std::uint16_t>(peer.settings.mss->count);
      if (peer.settings.ecn) syn.flags |= TcpHeader::ece | TcpHeader::cwr;
      ends_[direction].connection->resume(syn, peer.settings.receive_buffer);
    }
    look_again();
  }

  void note_arrival(const PacketBuffer& packet) override {
    Segment segment;
    if (packet.layout.protocol == Protocol::tcp && !packet.corrupted && segment.parse(packet)) {
      // Only the bytes' places matter to the receiver.
      segment.payload = {};
      inbox_.push_back({segment, packet.direction, ecn_of(packet)});
    }
    look_again();
  }

  void note_loss(const PacketBuffer& /*packet*/) override { look_again(); }

  Performance performance() const override {
    Performance result = recorded_;
    for (const End* end : {&ends_.up, &ends_.down}) {
      result.missing += end->actor.missing();
      if (!end->connection) continue;
      const Sender& sender = end->connection->sender();
      result.retransmissions += sender.retransmissions();
      result.timeouts += sender.timeouts();
      if (end == &ends_.up) result.rtt_mean_s = sender.rtt().mean(world().now());
    }
    if (!is_over_) result.failure = "unfinished";
    if (has_timed_out()) result.failure = name_of(CloseReason::timed_out);
    return result;
  }

 private:
  struct End {
    End(Conversation& owner, const Survey& survey, Direction direction, const TcpSettings& base,
        Script script)
        : syn(survey.end(direction).syn),
          settings(as_recorded(base, survey, direction, script.uses_nagle)),
          frames(*owner.theatre_.recording()
                      .load(survey.end(direction).first_packet, owner.world().pool, Recording::Part::headers)
                      .packet),
          actor(
              owner.world().scheduler, owner.theatre_.recording().spool(), std::move(script.writes),
              index_stream(survey, direction, owner.theatre_.recording().spool()),
              {[&owner] { owner.look_again(); }, [&owner, direction] { owner.send_late_reset(direction); }}) {
    }

    Segment syn;
    TcpSettings settings;
    FrameTemplate frames;
    Actor actor;
    std::unique_ptr<Connection> connection;

    bool is_open() const { return connection && connection->state() != TcpState::closed; }
  };
  struct Arrived {
    Segment segment;
    Direction direction;
    Ecn ecn;
  };

  ConnectionRoute route_of(Direction direction) const {
    const FlowKey key = direction == Direction::up ? flow().key : flow().key.reversed();
    return {ends_[direction].frames.envelope(),
            key.source.port,
            key.destination.port,
            no_node,
            &flow(),
            direction};
  }

  Connection& open(Direction direction) {
    End& end = ends_[direction];
    end.connection = std::make_unique<Connection>(static_cast<TcpHost&>(*this), route_of(direction),
                                                  ConnectionSetup{&end.settings, &end.actor});
    return *end.connection;
  }

  void look_again() {
    if (!timer_.armed()) timer_.arm(world().now());
  }

  void catch_up() {
    for (const auto& [segment, direction, ecn] : std::exchange(inbox_, {})) {
      const Direction receiver = opposite(direction);
      End& end = ends_[receiver];
      if (end.is_open()) {
        end.connection->receive(segment, ecn);
      } else if (!end.connection && opening_ == Survey::Opening::handshake && segment.has(TcpHeader::syn)) {
        open(receiver).accept(segment);
      } else {
        send_reset(route_of(receiver), segment);
      }
    }
    const bool is_quiet = inbox_.empty() && !flow().has_packets_in_flight() && is_at_rest(Direction::up) &&
                          is_at_rest(Direction::down);
    if ((is_quiet || has_timed_out()) && !std::exchange(is_over_, true)) theatre_.dismiss(*this);
  }

  bool has_timed_out() const {
    return ends_.up.actor.closed() == CloseReason::timed_out ||
           ends_.down.actor.closed() == CloseReason::timed_out;
  }

  // It will send nothing more unless it is sent something.
  bool is_at_rest(Direction direction) const {
    const End& end = ends_[direction];
    if (!end.connection) return true;
    const bool is_abandoned = ends_[opposite(direction)].actor.closed() == CloseReason::reset;
    if (end.actor.has_more_to_do() && !is_abandoned) return false;
    if (end.actor.closed()) return true;
    const Sender& sender = end.connection->sender();
    return end.connection->state() >= TcpState::established &&
           sender.unacknowledged() >= sender.end() + (sender.is_finished() ? 1 : 0);
  }

  void send_late_reset(Direction direction) {
    const End& end = ends_[direction];
    Segment answered;
    answered.flags = TcpHeader::ack;
    answered.acknowledgement =
        end.syn.sequence + static_cast<std::uint32_t>(end.connection->sender().highest());
    send_reset(end.connection->route(), answered);
  }

  World& world() const override { return theatre_.world(); }
  Identity identity_for(const ConnectionRoute& route) const override {
    return world().identity() / "tcp" / flow().identity / name_of(route.direction);
  }
  // Each end starts out knowing the path's MTU.
  std::size_t mtu_for(const ConnectionRoute& route) const override {
    constexpr std::size_t largest_packet = 65'535;
    if (!theatre_.network().has_any_mtu()) return largest_packet;
    const Packet sample = Segment{}.build(world().pool, route.envelope);
    sample->direction = route.direction;
    return std::min(theatre_.network().recorded_mtu(*sample), largest_packet);
  }
  void send(const ConnectionRoute& route, const Segment& segment) override {
    theatre_.send(*this, ends_[route.direction].frames.frame(world().pool, route.envelope, segment),
                  route.direction, 0);
  }
  void retire(Connection& /*connection*/) override {}

  Theatre& theatre_;
  Survey::Opening opening_;
  Direction opener_;
  PerDirection<End> ends_;
  Performance recorded_;
  std::vector<Arrived> inbox_;
  bool is_over_ = false;
  Timer timer_;
};

}  // namespace

std::unique_ptr<Player> make_conversation(Theatre& theatre, Flow& flow, const Survey& survey,
                                          const ReactiveSettings& settings) {
  return std::make_unique<Conversation>(
      theatre, flow, survey, settings.tcp,
      recover_scripts(survey, theatre.recording().spool(), settings.client_waits));
}

}  // namespace meander
