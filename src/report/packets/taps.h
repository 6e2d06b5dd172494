#pragma once

#include <deque>
#include <functional>

#include "capture/named_interfaces.h"
#include "node/network.h"
#include "scenario/tap_reader.h"

namespace meander {

// Writes what passes each tap into one capture, on an interface of the tap's name.
class Taps : Pinned {
 public:
  // The settings must outlive it, and the network must not run after it.
  Taps(World& world, Network& network, const std::vector<TapSettings>& settings, CaptureWriter& writer,
       std::function<Timestamp()> clock);

  void finish() { interfaces_.ensure_one(first_name_); }

 private:
  class Point final : public Probe {
   public:
    Point(Taps& taps, const TapSettings& settings, Place link)
        : taps_(taps), settings_(settings), link_(link) {}
    void see(ProbePoint point, const PacketBuffer& packet) override;

   private:
    Taps& taps_;
    const TapSettings& settings_;
    Place link_;
  };

  void write(const TapSettings& tap, const PacketBuffer& packet);

  PacketPool& pool_;
  CaptureWriter& writer_;
  NamedInterfaces interfaces_;
  std::function<Timestamp()> clock_;
  std::string first_name_;
  std::deque<Point> points_;
};

}  // namespace meander
