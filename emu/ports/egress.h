// Writes packets to a port as they fall due, and books them out. Neighbouring segments of one offloaded
// frame that are due together leave as one frame again, and so do like datagrams of one flow. No packet waits
// for another that is not yet due.
#pragma once

#include <vector>

#include "emu/ports/port_monitor.h"
#include "report/duration_histogram.h"
#include "wire/world.h"

namespace meander {

class Egress : Pinned {
 public:
  Egress(World& world, RealtimeLoop& loop, Port& port, PortMonitor& monitor, DurationHistogram& lateness)
      : world_(world), loop_(loop), port_(port), monitor_(monitor), lateness_(lateness) {}

  // The packet is due at the model's present time.
  void send(Packet packet);
  // Call it once all that is due has been sent.
  void flush();
  bool has_unsent() const { return !run_.empty(); }

 private:
  bool joins_run(const PacketBuffer& packet) const;
  bool write_segments();
  bool write_datagrams();
  bool may_join_as_datagram(const PacketBuffer& packet) const;
  bool write_alone(const PacketBuffer& packet);
  bool write_in_segments(PacketBuffer& whole);
  bool write(const PacketBuffer& head, ByteView payload, Offload offload);

  World& world_;
  RealtimeLoop& loop_;
  Port& port_;
  PortMonitor& monitor_;
  DurationHistogram& lateness_;
  std::vector<Packet> run_;
  // Before Linux 6.2 a TUN device refuses them.
  bool takes_joined_datagrams_ = true;
};

}  // namespace meander
