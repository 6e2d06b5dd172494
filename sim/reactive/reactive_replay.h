// Plays a capture's conversations again over a network, in place of the one that they were recorded on.
#pragma once

#include <list>

#include "reactive/comparison.h"

namespace meander {

// From a scenario's [reactive], or its defaults. Throws a UsageError.
ReactiveSettings read_reactive_settings(const std::optional<Setting>& table);

class ReactiveReplay final : private Theatre, private Witness {
 public:
  struct Settings {
    ReactiveSettings playing;
    // The world's own.
    FlowTableSettings flows;
  };

  ReactiveReplay(World& world, const Topology& topology, CaptureReader& input, ReplayOptions options,
                 Settings settings);
  ~ReactiveReplay() override;

  void run();

  Playback& playback() { return playback_; }
  // From 0 to 1, once the input has been read.
  std::optional<double> share_started() const;
  Report report() const;
  std::string summary() const { return comparison_.summary(recording_); }
  Warnings warnings() const;

 private:
  // A flow, from shortly before its start to its end.
  struct Act {
    Act(ReactiveReplay& owner, const RecordedFlow& recorded_flow)
        : replay(owner), recorded(recorded_flow), timer(owner.world_.scheduler, call<&Act::begin>(this)) {}
    void begin() { replay.begin(*this); }

    ReactiveReplay& replay;
    RecordedFlow recorded;
    std::list<Act>::iterator place;
    std::unique_ptr<Player> player;
    std::optional<Time> first_seen;
    Time last_seen;
    Timer timer;
  };
  struct Answer {
    Time recorded;
    // Never, if it was lost.
    Time arrival;
  };

  World& world() override { return world_; }
  Recording& recording() override { return recording_; }
  Network& network() override { return playback_.network(); }
  void send(Player& player, Packet packet, Direction direction, std::uint64_t number) override;
  void announce(std::uint64_t answer, Time recorded, bool has_arrived) override;
  void dismiss(Player& player) override;
  void dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) override;

  static Act* act_of(const Flow& flow) { return static_cast<Act*>(flow.player); }
  void cue_flows();
  void cue(Act& act, const Answer* answer);
  void begin(Act& act);
  std::unique_ptr<Player> player_for(const RecordedFlow& recorded, Flow& flow);
  void note_seen(Act& act) const;
  void conclude(Act& act);
  void clear_dismissed();

  World& world_;
  Settings settings_;
  CaptureFeed feed_;
  Playback playback_;
  Recording recording_;
  Comparison comparison_;
  bool is_read_ = false;
  std::size_t next_flow_ = 0;
  std::size_t cued_ = 0;
  std::list<Act> acts_;
  std::vector<Act*> dismissed_;
  // By the number of the DNS answer.
  std::map<std::uint64_t, Answer> answers_;
  std::multimap<std::uint64_t, Act*> awaiting_answers_;
  // By their addresses and ports: the TCP connection that has them, and those that wait for them.
  std::unordered_map<std::uint64_t, std::list<Act*>> port_users_;
  Timer cue_timer_;
  Timer clearing_timer_;
};

}  // namespace meander
