// A path between ports, in real time.
#pragma once

#include <deque>
#include <functional>

#include "capture/side_capture.h"
#include "emu/ports/egress.h"
#include "path/path.h"
#include "report/report.h"
#include "wire/fragment_index.h"

namespace meander {

inline constexpr Bytes default_memory_limit{512'000'000};

struct EmulatorOptions {
  // While the packets held take more, new ones are dropped.
  Bytes memory_limit = default_memory_limit;
  SideCapture* capture = nullptr;
  Notify warn;
  // Called a moment after packets have moved, and never while none do.
  std::function<void()> on_activity;
};

// Something before a port that may hold packets up.
class Gate : public PacketSink {
 public:
  virtual std::size_t held() const = 0;
};

class Emulator final : private PacketSink {
 public:
  // Packets of each direction leave by its port, and both may be one. The ports must outlive the emulator.
  Emulator(World& world, RealtimeLoop& loop, const PathSettings& settings, PerDirection<Port*> exits,
           EmulatorOptions options);
  ~Emulator() override;

  // Reads each port's frames into the direction that leaves by the other.
  void carry_both_ways();
  // Sends a packet in at the model's present time. `side` is as for FlowTable::assign. Returns its flow,
  // which lasts until the next packet enters, and its direction.
  std::pair<const Flow*, Direction> enter(Packet packet, const FlowKey& key, FlowHash hash,
                                          std::optional<Direction> side);

  // Packets that have come up the path go to `gate`, which passes them to send_out(). Null removes it.
  void set_gate(Gate* gate) { gate_ = gate; }
  void send_out(Packet packet) { exits_[packet->direction]->egress.send(std::move(packet)); }

  // For a gate to show the server's port a packet a second time, outside the model and its counts.
  Packet copy_of(const PacketBuffer& packet) { return world_.pool.flatten(packet); }
  void send_again(const PacketBuffer& copy) const { exits_.up->port.send(copy, {}, {}); }

  void stop_measuring_lateness() { lateness_.close(); }
  Path& path() { return path_; }
  const LatenessHistogram& lateness() const { return lateness_; }
  // What ended the run early, if anything did.
  const std::optional<std::string>& failure() const { return failure_; }
  Report report();

 private:
  struct End {
    End(Emulator& emulator, Port& own_port);

    Port& port;
    PortMonitor monitor;
    Egress egress;
    std::optional<ReadWatch> watch;
  };

  bool read_from(End& end, Direction direction);
  void take_in(End& end, Port::Received frame, Direction direction);
  void receive(Packet packet) override;
  void flush();

  World& world_;
  RealtimeLoop& loop_;
  EmulatorOptions options_;
  LatenessHistogram lateness_;
  std::deque<End> ends_;
  PerDirection<End*> exits_;
  Gate* gate_ = nullptr;
  FragmentIndex fragments_;
  std::vector<Packet> segments_;
  std::uint64_t unreadable_frames_ = 0;
  std::optional<std::string> failure_;
  Alarm activity_;
  Path path_;
};

}  // namespace meander
