#include "qos/element.h"

#include <fmt/core.h>

#include <cmath>

#include "core/error.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "wire/ip_fields.h"

namespace meander {

Counters Element::counters() const {
  Counters all{{"packets_in", packets_in_},
               {"packets_out", packets_out_},
               {"packets_dropped", packets_dropped_},
               {"packets_marked", packets_marked_}};
  // An element has either been pulled from, or has passed on what it neither dropped nor holds.
  if (packets_in_ == 0) all[0].second = packets_out_;
  if (packets_out_ == 0) all[1].second = packets_in_ - packets_dropped_ - held();
  add_counters(all);
  return all;
}

bool Element::mark(PacketBuffer& packet) {
  const bool marked = mark_congestion(packet);
  if (marked) ++packets_marked_;
  return marked;
}

bool Element::signal_congestion(Packet& packet, bool use_ecn) {
  if (use_ecn && mark(*packet)) return true;
  drop(packet, DropReason::aqm);
  return false;
}

QueueSize parse_queue_size(std::string_view text) {
  if (lower_case(trim(text)) == "unlimited") return std::monostate{};
  const auto parts = split_number(text);
  if (parts && parts->unit.empty() && parts->number != 0) {
    throw UsageError(
        fmt::format("{0} needs a unit; did you mean {1}p, {1}KB or {1}ms?", in_quotes(text), parts->number));
  }
  const std::string unit = parts ? lower_case(parts->unit) : "";
  if (parts && (unit.empty() || unit == "p" || unit == "pkts" || unit == "packet" || unit == "packets")) {
    if (parts->number > 1e15) throw UsageError(in_quotes(text) + " is too large; write \"unlimited\"");
    if (parts->number < 0 || parts->number != std::floor(parts->number)) {
      throw UsageError(in_quotes(text) + " is not a whole number of packets");
    }
    return PacketCount{std::llround(parts->number)};
  }
  if (unit_scale(unit, Quantity::time)) return parse_duration(text);
  if (unit_scale(unit, Quantity::size)) return parse_size(text);
  throw UsageError(in_quotes(text) + " is not a queue size; write it like 100p, 64KB, 50ms or unlimited");
}

}  // namespace meander
