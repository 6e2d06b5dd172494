#include "report/summary.h"

#include <fmt/format.h>

#include "core/format.h"

namespace meander {

std::string summarize(const Report& report) {
  const PacketTotals& packets = report.packets;
  std::string text = fmt::format("{} in {} over {:.3f}s: ", count_of(packets.in, "packet"),
                                 count_of(report.flow_count, "flow"), to_seconds(report.duration));
  if (packets.created > 0) text += fmt::format("{} created, ", packets.created);
  text += fmt::format("{} delivered, {} dropped", packets.delivered, packets.dropped);
  std::vector<std::string> reasons;
  for (std::size_t reason = 0; reason < packets.drops.size(); ++reason) {
    const std::uint64_t count = packets.drops.at(reason);
    if (count > 0) reasons.push_back(fmt::format("{} {}", drop_reason_names.at(reason), count));
  }
  if (!reasons.empty()) text += fmt::format(" ({})", fmt::join(reasons, ", "));
  if (packets.corrupted > 0) text += fmt::format(", {} corrupted", packets.corrupted);
  if (report.in_flight > 0) text += fmt::format(", {} in flight", report.in_flight);
  return text + "\n";
}

}  // namespace meander
