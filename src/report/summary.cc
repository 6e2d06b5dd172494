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
  if (const auto& realtime = report.realtime) {
    text += fmt::format("\nLateness: median {}, p99 {}, max {}; dropped by the kernel: {}",
                        to_rough_text(realtime->lateness_p50), to_rough_text(realtime->lateness_p99),
                        to_rough_text(realtime->lateness_max), realtime->host_drops);
  }
  return text + "\n";
}

std::string tabulate_flows(const Report& report) {
  constexpr std::string_view row = "{:<8} {:<24} {:<24} {:>10} {:>10} {:>8} {:>13}\n";
  std::string text = fmt::format(row, "PROTOCOL", "CLIENT", "SERVER", "UP", "DOWN", "DROPPED", "BYTES");
  for (const Flow* flow : report.flows) {
    const FlowKey& key = flow->key;
    text += fmt::format(row, key.is_ip() ? name_of(key.protocol) : "non-ip",
                        key.is_ip() ? key.text_of(key.source) : "-",
                        key.is_ip() ? key.text_of(key.destination) : "-", flow->packets_in.up,
                        flow->packets_in.down, flow->packets_dropped.up + flow->packets_dropped.down,
                        (flow->delivered.up.bytes + flow->delivered.down.bytes).count);
  }
  return text;
}

}  // namespace meander
