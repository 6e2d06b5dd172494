#pragma once

#include <functional>

#include "capture/named_interfaces.h"
#include "node/topology.h"
#include "report/packets/annotator.h"
#include "report/places.h"

namespace meander {

// Writes each lost packet at the time of its loss, with a comment that says where and why.
class DroppedCapture final : private Witness {
 public:
  DroppedCapture(World& world, const Topology& topology, CaptureWriter& writer,
                 std::function<Timestamp()> clock)
      : world_(world), topology_(topology), writer_(writer), interfaces_(writer), clock_(std::move(clock)) {
    world_.ledger.add_witness(*this);
  }
  ~DroppedCapture() override { world_.ledger.remove_witness(*this); }

  void finish() { interfaces_.ensure_one("dropped"); }

 private:
  void dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) override {
    const std::string comment = name_of_packet(packet) + ": dropped at " +
                                describe_place(topology_, packet, element) + ": " +
                                std::string(name_of(reason));
    writer_.write_last_use(with_comment(world_.pool, packet, comment),
                           interfaces_.number_of("dropped", packet.link_type), clock_());
  }

  World& world_;
  const Topology& topology_;
  CaptureWriter& writer_;
  NamedInterfaces interfaces_;
  std::function<Timestamp()> clock_;
};

}  // namespace meander
