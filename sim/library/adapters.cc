#include "library/adapters.h"

#include <cmath>

#include "congestion/congestion_control.h"
#include "qos/queue.h"
#include "wire/ip_fields.h"

namespace meander {
namespace {

Keys read_parameters(TableReader& table, const Keys& defaults) {
  Keys parameters = defaults;
  for (const auto& entry : defaults) {
    if (const Setting* given = table.take(entry.first)) parameters[entry.first] = given->value();
  }
  return parameters;
}

template <class Extension>
std::unique_ptr<Extension> checked(std::unique_ptr<Extension> made) {
  if (!made) throw std::logic_error("an extension's factory returned null");
  return made;
}

class AddedCongestionControl final : public CongestionControl {
 public:
  explicit AddedCongestionControl(std::unique_ptr<CongestionAlgorithm> own) : own_(std::move(own)) {}

  void observe(Window& window, const Ack& ack) override { tell(&CongestionAlgorithm::observe, window, ack); }
  void grow(Window& window, const Ack& ack) override { tell(&CongestionAlgorithm::grow, window, ack); }
  double reduce(const Window& window, Time now) override {
    return usable(own_->reduce({window.size, window.threshold}, now - start_of_run));
  }
  void restart() override { own_->restart(); }
  std::optional<double> pacing_rate() const override { return own_->pacing_rate(); }

 private:
  using Step = void (CongestionAlgorithm::*)(CongestionAlgorithm::Window&, const CongestionAlgorithm::Ack&);

  // With less than a segment, nothing would ever be sent again.
  static double usable(double segments) {
    if (std::isnan(segments))
      throw std::logic_error("a congestion control gave a window that is not a number");
    return std::max(segments, 1.0);
  }

  void tell(Step step, Window& window, const Ack& ack) {
    CongestionAlgorithm::Window own{window.size, window.threshold};
    (*own_.*step)(own,
                  {ack.now - start_of_run, ack.delivered, ack.lost, ack.in_flight, ack.rtt, ack.smoothed_rtt,
                   ack.min_rtt, ack.delivery_rate, ack.begins_round, ack.echoes_congestion, ack.in_recovery});
    window.size = usable(own.size);
    window.threshold = usable(own.threshold);
  }

  std::unique_ptr<CongestionAlgorithm> own_;
};

class View : public PacketView {
 public:
  explicit View(PacketBuffer& packet, std::function<bool(PacketBuffer&)> mark)
      : packet_(packet), mark_(std::move(mark)) {}

  std::size_t size() const override { return packet_.layout.size; }
  std::string bytes() const override { return wire_bytes_of(packet_); }
  std::uint64_t flow() const override { return packet_.flow->number; }
  std::uint8_t protocol() const override { return static_cast<std::uint8_t>(packet_.layout.protocol); }
  std::uint8_t dscp() const override { return dscp_of(packet_); }
  void set_dscp(std::uint8_t dscp) override {
    if (dscp > 63) throw std::logic_error("a DSCP is at most 63");
    meander::set_dscp(packet_, dscp);
  }
  bool mark_congestion() override { return mark_(packet_); }

 private:
  PacketBuffer& packet_;
  std::function<bool(PacketBuffer&)> mark_;
};

class AddedBehaviour final : public Element {
 public:
  AddedBehaviour(const Site& site, std::unique_ptr<PacketBehaviour> own, Reference next)
      : Element(site), own_(std::move(own)), next_(site, next) {}

 private:
  Verdict take(Packet& packet) override {
    View view(*packet, [this](PacketBuffer& marked) { return mark(marked); });
    const bool passes = own_->treat(view, now() - start_of_run) == PacketBehaviour::Verdict::pass;
    return passes ? next_.push(packet) : drop(packet, DropReason::dropper);
  }

  std::unique_ptr<PacketBehaviour> own_;
  Outlet next_;
};

class AddedQueue final : public Queue {
 public:
  AddedQueue(const Site& site, std::optional<QueueSize> size, std::unique_ptr<QueueDiscipline> own)
      : Queue(site, size), own_(std::move(own)) {}
  ~AddedQueue() override { is_ending_ = true; }

  void evacuate(PacketQueue& into) override {
    while (Packet packet = give()) into.push(std::move(packet));
  }

 private:
  // Each packet waits in a FIFO of its own, so that the queue's counts hold whatever order they leave in.
  struct Held final : View {
    Held(AddedQueue& owner, Packet& packet)
        : View(*packet, [&owner](PacketBuffer& marked) { return owner.mark(marked); }), queue(owner) {
      queue.put(packet, place);
    }
    ~Held() override {
      if (queue.is_ending_) return;
      if (Packet packet = queue.get(place)) queue.drop(packet, DropReason::aqm);
    }

    AddedQueue& queue;
    PacketQueue place;
  };

  Verdict take(Packet& packet) override {
    if (!has_room_for(*packet)) return drop(packet, DropReason::queue);
    const std::size_t before = held();
    own_->enqueue(std::make_unique<Held>(*this, packet), now() - start_of_run);
    return held() > before ? Verdict::taken : Verdict::dropped;
  }

  Packet give() override {
    const QueueDiscipline::HeldPacket chosen = own_->dequeue(now() - start_of_run);
    if (!chosen) return nullptr;
    auto* const given = dynamic_cast<Held*>(chosen.get());
    if (given == nullptr || &given->queue != this)
      throw std::logic_error("a queue gave a packet that it was not given");
    return get(given->place);
  }

  bool is_ending_ = false;
  std::unique_ptr<QueueDiscipline> own_;
};

}  // namespace

void CongestionAlgorithm::grow(Window& window, const Ack& ack) {
  meander::Window reno{window.size, window.threshold};
  reno.grow(ack.delivered, 1);
  window.size = reno.size;
}

std::string wire_bytes_of(const PacketBuffer& packet) {
  std::vector<std::uint8_t> frame(packet.captured_length());
  copy_frame(packet, frame);
  return {frame.begin() + packet.layout.network, frame.end()};
}

std::any congestion_kind(std::string_view name, Blueprint::Factory<CongestionAlgorithm> make, Keys defaults) {
  return CongestionReader{
      name,
      [make = std::move(make), defaults = std::move(defaults)](TableReader& table) -> CongestionFactory {
        return [make, parameters = read_parameters(table, defaults)](Identity) {
          return std::make_unique<AddedCongestionControl>(checked(make(parameters)));
        };
      }};
}

std::any behaviour_kind(std::string_view name, Blueprint::Factory<PacketBehaviour> make, Keys defaults) {
  return ElementKind{
      name, GateKind::packet,
      [make = std::move(make), defaults = std::move(defaults)](ElementReader& reader) -> ElementFactory {
        return [make, parameters = read_parameters(reader.table(), defaults),
                next = reader.outlet("next")](const Site& site) {
          return std::make_unique<AddedBehaviour>(site, checked(make(parameters)), next);
        };
      }};
}

std::any queue_kind(std::string_view name, Blueprint::Factory<QueueDiscipline> make, Keys defaults) {
  return ElementKind{
      name, GateKind::queue,
      [make = std::move(make), defaults = std::move(defaults)](ElementReader& reader) -> ElementFactory {
        return [make, parameters = read_parameters(reader.table(), defaults),
                size = read_size(reader)](const Site& site) {
          return std::make_unique<AddedQueue>(site, size, checked(make(parameters)));
        };
      }};
}

}  // namespace meander
