#include "report/summary.h"

#include <fmt/format.h>

#include "core/format.h"

namespace meander {

namespace {

std::string summarize_application(const Flow& flow, const Fields& fields) {
  std::string text = fmt::format("  {}:", text_in(fields, "name"));
  if (const auto goodput = number_in(fields, "goodput_bps"))
    text += fmt::format(" goodput {:.4g}Mbit/s,", *goodput / 1e6);
  if (const auto round_trip = number_in(fields, "rtt_mean_s")) {
    text += fmt::format(" round trip {},", to_rough_text(clip_to_duration(*round_trip * 1e9)));
  } else if (const Deliveries& up = flow.delivered.up; up.packets > 0) {
    text += fmt::format(" delay {},",
                        to_rough_text(clip_to_duration(up.total_delay_ns / static_cast<double>(up.packets))));
  }
  if (const auto time = number_in(fields, "completion_time_s"))
    text += fmt::format(" complete in {},", to_rough_text(clip_to_duration(*time * 1e9)));
  if (const std::string failure = text_in(fields, "failure"); !failure.empty())
    text += fmt::format(" {},", failure);
  if (const auto count = number_in(fields, "retransmissions"); count > 0)
    text += fmt::format(" {},", count_of(static_cast<std::uint64_t>(*count), "retransmission"));
  if (const auto errors = number_in(fields, "icmp_errors"); errors > 0)
    text += fmt::format(" {},", count_of(static_cast<std::uint64_t>(*errors), "ICMP error"));
  const std::uint64_t packets =
      flow.packets_in.up + flow.packets_in.down + flow.packets_created.up + flow.packets_created.down;
  return text + fmt::format(" {} of {} dropped\n", flow.packets_dropped.up + flow.packets_dropped.down,
                            count_of(packets, "packet"));
}

std::string summarize_connections(const Fields& row) {
  std::string text =
      fmt::format("  {}: {}", text_in(row, "name"),
                  count_of(static_cast<std::uint64_t>(*number_in(row, "connections")), "connection"));
  if (const auto completed = number_in(row, "completed")) text += fmt::format(", {} complete", *completed);
  if (const auto time = number_in(row, "completion_time_mean_s"))
    text += fmt::format(" in {} on average", to_rough_text(clip_to_duration(*time * 1e9)));
  if (const auto failed = number_in(row, "failed"); failed > 0) text += fmt::format(", {} failed", *failed);
  if (const auto received = number_in(row, "bytes_received"))
    text += fmt::format(", {:.0f} bytes received and {:.0f} sent", *received, *number_in(row, "bytes_sent"));
  return text + "\n";
}

std::string summarize_applications(const Report& report) {
  constexpr std::size_t most_listed = 12;
  std::string text;
  std::size_t count = 0;
  for (const Flow* flow : report.flows) {
    const auto found = report.applications.find(flow->number);
    const bool is_planned = found != report.applications.end() && !text_in(found->second, "name").empty() &&
                            text_in(found->second, "of").empty();
    if (is_planned && ++count <= most_listed) text += summarize_application(*flow, found->second);
  }
  if (count > most_listed) text += fmt::format("  and {} more\n", count - most_listed);
  if (const auto fairness = number_in(report.totals, "fairness"))
    text += fmt::format("  Jain's fairness among the TCP flows: {:.3f}\n", *fairness);
  for (const auto& [name, rows] : report.tables) {
    if (name != "web" && name != "services") continue;
    for (const Fields& row : std::span(rows).first(std::min(rows.size(), most_listed)))
      text += summarize_connections(row);
  }
  return text;
}

}  // namespace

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
  return text + "\n" + summarize_applications(report);
}

std::string tabulate_flows(const Report& report) {
  constexpr std::string_view row = "{:<8} {:<24} {:<24} {:>10} {:>10} {:>8} {:>13}\n";
  std::string text = fmt::format(row, "PROTOCOL", "CLIENT", "SERVER", "UP", "DOWN", "DROPPED", "BYTES");
  for (const Flow* flow : report.flows) {
    const FlowKey& key = flow->key;
    text += fmt::format(row, key.protocol_name(), key.is_ip() ? key.text_of(key.source) : "-",
                        key.is_ip() ? key.text_of(key.destination) : "-", flow->packets_in.up,
                        flow->packets_in.down, flow->packets_dropped.up + flow->packets_dropped.down,
                        (flow->delivered.up.bytes + flow->delivered.down.bytes).count);
  }
  return text;
}

}  // namespace meander
