// DelayBox as an element, to stand in any hook but dequeue.
#pragma once

#include "path/delaybox.h"
#include "qos/element.h"

namespace meander {

class DelayBoxElement final : public Element {
 public:
  struct Settings {
    DelayBoxSettings box;
    Reference next;
  };

  DelayBoxElement(const Site& site, const Settings& settings)
      : Element(site),
        next_(site, settings.next),
        resume_(*site.resume),
        box_(site.world, site.identity, {&exit_, &exit_}) {
    box_.configure(settings.box);
  }

  std::size_t held() const override { return box_.held(); }
  const DelayBox& box() const { return box_; }

 private:
  Verdict take(Packet& packet) override {
    const std::size_t held_before = box_.held();
    entering_ = &packet;
    box_.receive(std::move(packet));
    entering_ = nullptr;
    if (packet) return next_.push(packet);
    if (box_.held() > held_before) return Verdict::taken;
    count_drop();
    return Verdict::dropped;
  }

  void leave(Packet packet) {
    // One that leaves at once goes on within the same push, so that its verdict can travel back.
    if (entering_ != nullptr) {
      *entering_ = std::move(packet);
      return;
    }
    next_.push(packet);
    resume_.receive(std::move(packet));
  }

  Outlet next_;
  PacketSink& resume_;
  Packet* entering_ = nullptr;
  SinkTo<&DelayBoxElement::leave> exit_{this};
  DelayBox box_;
};

}  // namespace meander
