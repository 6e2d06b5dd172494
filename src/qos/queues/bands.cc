// Three FIFOs in strict priority, each of the queue's size. `pfifo_fast` picks one by the type-of-service
// bits of RFC 1349, as tc-prio(8) tabulates them; `prio` picks by DSCP.
#include <array>

#include "qos/queue.h"
#include "wire/ip_fields.h"

namespace meander {
namespace {

// One bit for each DSCP.
struct BandSettings {
  std::optional<QueueSize> size;
  std::uint64_t high = 0;
  std::uint64_t low = 0;
};

class Bands final : public Queue {
 public:
  Bands(const Site& site, const BandSettings& settings)
      : Queue(site, settings.size), high_(settings.high), low_(settings.low) {}

  void evacuate(PacketQueue& into) override {
    while (Packet packet = give()) into.push(std::move(packet));
  }

 private:
  struct Band {
    PacketQueue fifo;
    Bytes bytes;
  };

  Verdict take(Packet& packet) override {
    const std::uint64_t bit = std::uint64_t{1} << dscp_of(*packet);
    Band& band = bands_[(bit & high_) != 0 ? 0 : (bit & low_) != 0 ? 2 : 1];
    if (exceeds_limit(std::ssize(band.fifo) + 1, band.bytes + packet->size()))
      return drop(packet, DropReason::queue);
    band.bytes += packet->size();
    return put(packet, band.fifo);
  }

  Packet give() override {
    for (Band& band : bands_) {
      if (Packet packet = get(band.fifo)) {
        band.bytes -= packet->size();
        return packet;
      }
    }
    return nullptr;
  }

  std::uint64_t high_;
  std::uint64_t low_;
  std::array<Band, 3> bands_;
};

}  // namespace

ElementFactory read_pfifo_fast(ElementReader& reader) {
  // "Minimise delay" alone goes first, and "maximise throughput" alone last. They are a DSCP's bits 2 and 1.
  constexpr std::uint64_t delay_alone = 0x3030303030303030;
  constexpr std::uint64_t throughput_alone = 0x0c0c0c0c0c0c0c0c;
  return factory_for<Bands>(BandSettings{read_size(reader), delay_alone, throughput_alone});
}

ElementFactory read_prio(ElementReader& reader) {
  TableReader& table = reader.table();
  return factory_for<Bands>(
      BandSettings{read_size(reader),
                   table.optional("high", parse_dscp_set).value_or(parse_dscp_set("EF VA CS5 CS6 CS7 4")),
                   table.optional("low", parse_dscp_set).value_or(parse_dscp_set("LE CS1 2"))});
}

}  // namespace meander
