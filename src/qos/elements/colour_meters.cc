// The three-colour meters of RFC 2697 (single rate) and RFC 2698 (two rates). A colour-aware meter reads a
// packet's colour from its AF drop precedence (RFC 2597). Tokens are given back on a later drop.
#include <array>

#include "core/text/quantity.h"
#include "qos/element_reader.h"
#include "qos/token_bucket.h"
#include "wire/ip_fields.h"

namespace meander {
namespace {

enum Colour : std::uint8_t { green, yellow, red };

Colour colour_of(const PacketBuffer& packet) {
  const unsigned dscp = dscp_of(packet);
  const bool assured = dscp >= 8 && dscp < 40 && dscp % 2 == 0 && dscp % 8 != 0;
  return assured ? static_cast<Colour>(dscp % 8 / 2 - 1) : green;
}

struct MeterSettings {
  Rate committed_rate;
  Bytes committed_burst;
  // Without it, the second bucket is filled by what overflows the first.
  std::optional<Rate> peak_rate;
  Bytes second_burst;
  bool colour_aware = false;
  std::array<Reference, 3> outlets{};
};

class ColourMeter final : public Element {
 public:
  ColourMeter(const Site& site, const MeterSettings& settings)
      : Element(site),
        two_rates_(settings.peak_rate.has_value()),
        colour_aware_(settings.colour_aware),
        committed_(settings.committed_rate, settings.committed_burst),
        second_(settings.peak_rate.value_or(Rate{}), settings.second_burst),
        outlets_{{{site, settings.outlets[green]},
                  {site, settings.outlets[yellow]},
                  {site, settings.outlets[red]}}} {}

 private:
  Colour meter(Colour before, Bytes size) const {
    const bool can_be_green = before == green && committed_.covers(size);
    const bool can_be_yellow = before != red && second_.covers(size);
    if (can_be_green && (can_be_yellow || !two_rates_)) return green;
    return can_be_yellow ? yellow : red;
  }

  Verdict take(Packet& packet) override {
    const TokenBucket::Tokens overflow = committed_.refill(now());
    two_rates_ ? second_.refill(now()) : second_.add(overflow);
    const Bytes size = packet->size();
    const Colour colour = meter(colour_aware_ ? colour_of(*packet) : green, size);
    const Bytes from_committed = colour == green ? size : Bytes{};
    const Bytes from_second = colour == yellow || (colour == green && two_rates_) ? size : Bytes{};
    committed_.take(from_committed);
    second_.take(from_second);
    const Verdict verdict = outlets_[colour].push(packet);
    if (verdict == Verdict::dropped && colour != red) {
      committed_.refund(from_committed);
      second_.refund(from_second);
      ++refunds_;
    }
    return verdict;
  }

  void add_counters(Counters& counters) const override {
    counters.insert(counters.end(), {{"green", outlets_[green].packets()},
                                     {"yellow", outlets_[yellow].packets()},
                                     {"red", outlets_[red].packets()},
                                     {"refunds", refunds_}});
  }

  bool two_rates_;
  bool colour_aware_;
  TokenBucket committed_;
  TokenBucket second_;
  std::array<Outlet, 3> outlets_;
  std::uint64_t refunds_ = 0;
};

ElementFactory read_meter(ElementReader& reader, bool two_rates) {
  TableReader& table = reader.table();
  MeterSettings settings;
  settings.committed_rate = table.require("rate").parse(parse_rate);
  settings.committed_burst = table.require("burst").parse(parse_size);
  if (two_rates) {
    const Setting& peak = table.require("peak_rate");
    settings.peak_rate = peak.parse(parse_rate);
    if (settings.peak_rate < settings.committed_rate) peak.fail("the peak rate is below the committed rate");
  }
  settings.second_burst = table.require(two_rates ? "peak_burst" : "excess_burst").parse(parse_size);
  table.read("colour_aware", settings.colour_aware, parse_switch);
  settings.outlets = {reader.outlet("green"), reader.outlet("yellow"),
                      reader.outlet("red", drop_element_name)};
  return factory_for<ColourMeter>(settings);
}

}  // namespace

ElementFactory read_single_rate_meter(ElementReader& reader) { return read_meter(reader, false); }
ElementFactory read_two_rate_meter(ElementReader& reader) { return read_meter(reader, true); }

}  // namespace meander
