// Controlled delay (RFC 8289), and flow queueing with it (RFC 8290). CoDel alone is the case of one flow.
#include <cmath>
#include <deque>

#include "core/text/quantity.h"
#include "qos/queue.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

struct CodelSettings {
  std::optional<QueueSize> size;
  Duration target = 5ms;      // RFC 8289, 4.3.
  Duration interval = 100ms;  // RFC 8289, 4.2.
  bool ecn = true;
  // Marks, and never drops, a packet that has waited longer: the step that DCTCP needs (RFC 8290, 5.2.7).
  std::optional<Duration> ce_threshold{};
  std::uint64_t flows = 1024;  // RFC 8290, 5.2.5.
  Bytes quantum{1514};         // RFC 8290, 5.2.4.
};

class CodelQueue : public Queue {
 protected:
  struct Lane {
    PacketQueue fifo;
    Bytes bytes;
    std::optional<Time> first_above;
    Time drop_next;
    std::uint32_t count = 0;
    std::uint32_t last_count = 0;
    bool dropping = false;
  };

  CodelQueue(const Site& site, const CodelSettings& settings)
      : Queue(site, settings.size), settings_(settings) {}

  Verdict add(Packet& packet, Lane& lane) {
    largest_packet_ = std::max(largest_packet_, packet->size());
    lane.bytes += packet->size();
    return put(packet, lane.fifo);
  }

  Packet remove(Lane& lane) {
    Packet packet = get(lane.fifo);
    if (packet) lane.bytes -= packet->size();
    return packet;
  }

  // RFC 8289, 5.5. A mark stands for a drop, and its packet is sent.
  Packet dequeue(Lane& lane) {
    Packet packet;
    const bool too_long = examine_next(lane, packet);
    if (lane.dropping) {
      lane.dropping = too_long;
      while (lane.dropping && now() >= lane.drop_next) {
        ++lane.count;
        const bool marked = signal_congestion(packet, settings_.ecn);
        if (!marked) lane.dropping = examine_next(lane, packet);
        if (lane.dropping) lane.drop_next = control_law(lane.drop_next, lane.count);
        if (marked) break;
      }
    } else if (too_long) {
      if (!signal_congestion(packet, settings_.ecn)) examine_next(lane, packet);
      lane.dropping = true;
      // Soon after the last spell, the rate that ended it is a better start than the slowest.
      const std::uint32_t recent = lane.count - lane.last_count;
      lane.count = lane.last_count =
          recent > 1 && now() - lane.drop_next < 16 * settings_.interval ? recent : 1;
      lane.drop_next = control_law(now(), lane.count);
    }
    if (packet && settings_.ce_threshold && waited(*packet) > *settings_.ce_threshold) mark(*packet);
    return packet;
  }

 private:
  Time control_law(Time from, std::uint32_t count) const {
    return from + Duration{std::llround(static_cast<double>(settings_.interval.count()) / std::sqrt(count))};
  }

  // RFC 8289, 5.6: takes the next packet, and says whether the delay has been above the target for an
  // interval.
  bool examine_next(Lane& lane, Packet& packet) {
    packet = remove(lane);
    if (!packet || waited(*packet) < settings_.target || backlog() <= largest_packet_) {
      lane.first_above.reset();
      return false;
    }
    if (!lane.first_above) lane.first_above = now() + settings_.interval;
    return now() >= *lane.first_above;
  }

  CodelSettings settings_;
  Bytes largest_packet_;
};

class Codel final : public CodelQueue {
 public:
  Codel(const Site& site, const CodelSettings& settings) : CodelQueue(site, settings) {}
  void evacuate(PacketQueue& into) override { move_all(lane_.fifo, into); }

 private:
  Verdict take(Packet& packet) override {
    return has_room_for(*packet) ? add(packet, lane_) : drop(packet, DropReason::queue);
  }
  Packet give() override { return dequeue(lane_); }

  Lane lane_;
};

class FqCodel final : public CodelQueue {
 public:
  FqCodel(const Site& site, const CodelSettings& settings)
      : CodelQueue(site, settings), quantum_(settings.quantum), flows_(settings.flows) {}

  void evacuate(PacketQueue& into) override {
    for (FlowQueue& flow : flows_) move_all(flow.lane.fifo, into);
  }

 private:
  struct FlowQueue {
    Lane lane;
    Bytes credit;
    bool listed = false;
  };

  // RFC 8290, 4.1.
  Verdict take(Packet& packet) override {
    const Identity salted =
        identity() / packet->flow->identity / static_cast<std::uint64_t>(packet->direction);
    FlowQueue& flow = flows_[RandomStream(salted).below(flows_.size())];
    add(packet, flow.lane);
    if (!std::exchange(flow.listed, true)) {
      flow.credit = quantum_;
      new_flows_.push_back(&flow);
    }
    while (is_over_limit()) trim_fattest();
    return flow.lane.fifo.empty() ? Verdict::dropped : Verdict::taken;
  }

  // Half of it goes at once, up to 64 packets, which spreads the cost of the search.
  void trim_fattest() {
    Lane* fattest = nullptr;
    for (const auto* list : {&new_flows_, &old_flows_}) {
      for (FlowQueue* flow : *list) {
        if (!flow->lane.fifo.empty() && (fattest == nullptr || flow->lane.bytes > fattest->bytes))
          fattest = &flow->lane;
      }
    }
    for (std::size_t count = std::clamp<std::size_t>(fattest->fifo.size() / 2, 1, 64); count > 0; --count) {
      Packet packet = remove(*fattest);
      drop(packet, DropReason::queue);
    }
  }

  // RFC 8290, 4.2.
  Packet give() override {
    while (!new_flows_.empty() || !old_flows_.empty()) {
      const bool is_new = !new_flows_.empty();
      std::deque<FlowQueue*>& list = is_new ? new_flows_ : old_flows_;
      FlowQueue& flow = *list.front();
      const bool has_credit = flow.credit > Bytes{};
      if (Packet packet = has_credit ? dequeue(flow.lane) : nullptr) {
        flow.credit -= packet->size();
        return packet;
      }
      list.pop_front();
      if (!has_credit) flow.credit += quantum_;
      // An emptied new flow takes a turn among the old, or it could starve them by coming back at once.
      flow.listed = !has_credit || is_new;
      if (flow.listed) old_flows_.push_back(&flow);
    }
    return nullptr;
  }

  Bytes quantum_;
  std::vector<FlowQueue> flows_;
  std::deque<FlowQueue*> new_flows_;
  std::deque<FlowQueue*> old_flows_;
};

CodelSettings read_settings(ElementReader& reader) {
  TableReader& table = reader.table();
  CodelSettings settings{read_size(reader)};
  table.read("target", settings.target, parse_positive_duration);
  table.read("interval", settings.interval, parse_positive_duration);
  table.read("ecn", settings.ecn, parse_switch);
  table.read("ce_threshold", settings.ce_threshold, parse_duration);
  if (settings.interval > 1h) table.table().fail("the interval must be at most 1h");
  return settings;
}

}  // namespace

ElementFactory read_codel(ElementReader& reader) { return factory_for<Codel>(read_settings(reader)); }

ElementFactory read_fq_codel(ElementReader& reader) {
  CodelSettings settings = read_settings(reader);
  reader.table().read("flows", settings.flows, count_between(1, 65536));
  reader.table().read("quantum", settings.quantum, parse_positive_size);
  return factory_for<FqCodel>(settings);
}

}  // namespace meander
