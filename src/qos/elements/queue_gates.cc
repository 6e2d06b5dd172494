// The enqueuer and the dequeuer. Naming a queue in their place does the same, but these have counters of
// their own, and a dequeuer can send each packet through behaviours on its way out.
#include "qos/element_reader.h"

namespace meander {
namespace {

class Enqueuer final : public Element {
 public:
  Enqueuer(const Site& site, Reference queue) : Element(site), queue_(site, queue) {}

 private:
  Verdict take(Packet& packet) override { return queue_.push(packet); }

  Outlet queue_;
};

struct DequeuerSettings {
  Reference queue;
  Reference next;
};

class Dequeuer final : public Element {
 public:
  Dequeuer(const Site& site, const DequeuerSettings& settings)
      : Element(site), queue_(*site.referenced.at(*settings.queue)), next_(site, settings.next) {}

  void connect(const Line& line) override { queue_.connect(line); }

 private:
  Packet give() override {
    while (Packet packet = queue_.pull()) {
      if (next_.push(packet) == Verdict::passed) return packet;
    }
    return nullptr;
  }

  Element& queue_;
  Outlet next_;
};

}  // namespace

ElementFactory read_enqueuer(ElementReader& reader) {
  return factory_for<Enqueuer>(
      reader.refer(reader.table().require("queue"), GateKind::queue, GateKind::packet));
}

ElementFactory read_dequeuer(ElementReader& reader) {
  return factory_for<Dequeuer>(
      DequeuerSettings{reader.refer(reader.table().require("queue"), GateKind::queue, GateKind::request),
                       reader.outlet("next")});
}

}  // namespace meander
