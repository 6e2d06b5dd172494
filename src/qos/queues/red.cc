// Random early detection (Floyd and Jacobson, 1993), counting in packets: as a queue, and as a dropper that
// watches another queue. Several droppers on one queue make weighted RED.
#include <cmath>

#include "core/text/quantity.h"
#include "qos/queue.h"
#include "wire/ip_fields.h"

namespace meander {
namespace {

// The defaults are the paper's thresholds and weight, and the probability that Floyd advised later.
struct Curve {
  double minimum = 5;
  double maximum = 15;
  Probability probability{0.1};
  double weight = 0.002;
  // Rises from `probability` to 1 between the maximum and twice that, and does not jump.
  bool gentle = false;
  bool ecn = true;
  // Without it, a packet beyond the curve is marked if it can be.
  bool hard_drop = true;
};

class Detector {
 public:
  enum class Decision : std::uint8_t { accept, signal, drop };

  explicit Detector(const Curve& curve) : curve_(curve) {}

  Decision decide(const Queue& queue, Time now, RandomStream stream) {
    update_average(queue, now);
    if (average_ < curve_.minimum) {
      since_signal_ = -1;
      return Decision::accept;
    }
    if (average_ >= curve_.maximum * (curve_.gentle ? 2 : 1)) {
      since_signal_ = 0;
      return curve_.hard_drop ? Decision::drop : Decision::signal;
    }
    const double top = curve_.probability.fraction;
    const double base = average_ < curve_.maximum
                            ? top * (average_ - curve_.minimum) / (curve_.maximum - curve_.minimum)
                            : top + (1 - top) * (average_ / curve_.maximum - 1);
    // Counting spreads the signals evenly, where independent draws would cluster them.
    if (stream.fraction() * (1 - ++since_signal_ * base) >= base) return Decision::accept;
    since_signal_ = 0;
    return Decision::signal;
  }

  bool uses_ecn() const { return curve_.ecn; }

 private:
  void update_average(const Queue& queue, Time now) {
    if (queue.held() == 0 && queue.line().rate) {
      // As if small packets had kept arriving at the empty queue.
      constexpr double typical_bits = 8 * 500;
      const double idle = to_seconds(now - std::max(queue.empty_since(), updated_));
      average_ *= std::pow(1 - curve_.weight,
                           idle * static_cast<double>(queue.line().rate->bits_per_second) / typical_bits);
    }
    average_ += curve_.weight * (static_cast<double>(queue.held()) - average_);
    updated_ = now;
  }

  Curve curve_;
  double average_ = 0;
  double since_signal_ = -1;
  Time updated_;
};

template <class Base>
class Early : public Base {
 protected:
  template <class... Arguments>
  explicit Early(const Curve& curve, const Arguments&... arguments) : Base(arguments...), detector_(curve) {}

  bool survives(Packet& packet, const Queue& queue) {
    const Detector::Decision decision = detector_.decide(queue, this->now(), this->stream_for(*packet));
    return decision == Detector::Decision::accept ||
           this->signal_congestion(packet, decision == Detector::Decision::signal && detector_.uses_ecn());
  }

 private:
  Detector detector_;
};

class Red final : public Early<Fifo> {
 public:
  Red(const Site& site, const std::pair<Curve, std::optional<QueueSize>>& settings)
      : Early(settings.first, site, settings.second) {}

 private:
  Verdict take(Packet& packet) override {
    return survives(packet, *this) ? Fifo::take(packet) : Verdict::dropped;
  }
};

struct RedDropperSettings {
  Curve curve;
  Reference queue;
  Reference next;
};

class RedDropper final : public Early<Element> {
 public:
  RedDropper(const Site& site, const RedDropperSettings& settings)
      : Early(settings.curve, site),
        queue_(static_cast<const Queue&>(*site.referenced.at(*settings.queue))),
        next_(site, settings.next) {}

 private:
  Verdict take(Packet& packet) override {
    return survives(packet, queue_) ? next_.push(packet) : Verdict::dropped;
  }

  const Queue& queue_;
  Outlet next_;
};

double parse_packets(std::string_view text) {
  const QueueSize size = parse_queue_size(text);
  if (!std::holds_alternative<PacketCount>(size))
    throw UsageError("RED's thresholds are in packets, like 5p");
  return static_cast<double>(std::get<PacketCount>(size).count);
}

Curve read_curve(TableReader& table) {
  Curve curve;
  table.read("min", curve.minimum, parse_packets);
  curve.maximum = table.optional("max", parse_packets).value_or(3 * curve.minimum);
  table.read("probability", curve.probability, parse_probability);
  table.read("weight", curve.weight, parse_number);
  table.read("gentle", curve.gentle, parse_switch);
  table.read("ecn", curve.ecn, parse_switch);
  table.read("hard_drop", curve.hard_drop, parse_switch);
  if (curve.maximum <= curve.minimum) table.table().fail("max must be above min");
  if (curve.weight <= 0 || curve.weight > 1) table.table().fail("the weight must be above 0 and at most 1");
  return curve;
}

}  // namespace

ElementFactory read_red(ElementReader& reader) {
  return factory_for<Red>(std::pair{read_curve(reader.table()), read_size(reader)});
}

ElementFactory read_red_dropper(ElementReader& reader) {
  const Setting& queue = reader.table().require("queue");
  return factory_for<RedDropper>(RedDropperSettings{read_curve(reader.table()),
                                                    reader.refer(queue, GateKind::queue, GateKind::queue),
                                                    reader.outlet("next", queue.value())});
}

}  // namespace meander
