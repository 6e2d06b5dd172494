// Sources and their flows (3.1.1.1, 3.1.1.2 and 3.2.5). A source takes twenty bytes; all else exists
// only while it has a flow.
#pragma once

#include <deque>

#include "meso/alarms.h"
#include "meso/draws.h"
#include "meso/flow_meter.h"
#include "meso/network.h"
#include "meso/receivers.h"
#include "meso/tracer.h"

namespace meander::meso {

class Traffic final : Pinned, Hosts {
 public:
  // `tracer` may be null.
  Traffic(const Configuration& configuration, Identity identity, Scheduler& scheduler, Network& network,
          Sample& sample, Tracer* tracer);

  // Completes the sample at the end of an interval.
  void measure(Step now);

 private:
  static constexpr FlowId no_flow = std::numeric_limits<FlowId>::max();

  struct Source {
    Turn turn;
    // Any other alarm of its own is void.
    Step due = no_step;
    FlowId flow = no_flow;
    RouterId router = 0;
  };

  struct LongLived {
    Algorithm algorithm = Algorithm::reno;
    CongestionFactory factory;
    std::optional<double> fast_alpha;
  };

  struct Answer {
    Packet packet{};
    RouterId router = 0;
  };

  void step();
  void step_at(Step when);
  void arm(Source& source, Step when);
  void wake_all(Step now, std::span<const SourceId> sources);
  void wake(Source& source);

  void begin_flow(Source& source);
  void begin_long_lived(Source& source, FlowId id);
  Flow& open(FlowId id, Source& source, Receivers::Choice receiver);
  void send_syn(FlowId id);
  void connect(FlowId id, std::uint64_t file_packets, const CongestionFactory& algorithm);
  void time_out(FlowId id);
  void set_timeout(Flow& flow, Step length);
  void check_by(Flow& flow, Step when);
  void close(FlowId id);
  void think(Source& source);

  void receive(std::span<const Packet> packets) override;

  void answer(const Packet& packet);
  void send_answer(const Answer& answer);
  void take_answer(const Packet& packet);
  void send_data(FlowId id);
  void send(const Flow& flow, FlowId id, PacketKind kind, std::uint64_t sequence);
  void resume_hosts();

  const Configuration& configuration_;
  const Parameters& parameters_;
  const Plan& plan_;
  Scheduler& scheduler_;
  Network& network_;
  Sample& sample_;
  Tracer* tracer_;
  Draws draws_;
  Receivers receivers_;
  FlowMeter meter_;
  Timer step_timer_;
  Alarms alarms_;

  Step now_ = 0;
  std::vector<Source> sources_;
  std::vector<LongLived> long_lived_;
  std::vector<Flow> flows_;
  std::vector<ReceivingEnd> receiving_ends_;
  std::vector<FlowId> free_flows_;
  FlowId traced_ = no_flow;
  // Sources that their own speed holds back.
  std::vector<FlowId> waiting_;
  std::vector<FlowId> resuming_;
  // The receivers' work, for each step from the next.
  std::deque<std::vector<Answer>> answers_due_;
};

}  // namespace meander::meso
