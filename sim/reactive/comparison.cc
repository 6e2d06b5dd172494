#include "reactive/comparison.h"

#include <fmt/core.h>

#include "core/format.h"

namespace meander {
namespace {

using Mode = Performance::Mode;

constexpr std::size_t most_listed = 50;
constexpr std::array mode_names{"tcp", "exchange", "stream", "recorded"};

Fields fields_of(const Comparison::Row& row) {
  const Performance& played = row.performance;
  Fields fields{{"reactive.mode", mode_names.at(static_cast<std::size_t>(played.mode))},
                {"reactive.recorded_start_s", to_seconds(row.recorded_start - start_of_run)},
                {"reactive.recorded_duration_s", to_seconds(played.recorded_duration)},
                {"reactive.duration_s", to_seconds(row.duration)}};
  if (played.mode == Mode::recorded) fields.emplace_back("reactive.reason", std::string(played.reason));
  if (played.mode == Mode::exchange) fields.emplace_back("reactive.absent_answers", played.absent_answers);
  if (played.mode == Mode::tcp) {
    fields.insert(fields.end(), {{"reactive.missing_bytes", static_cast<std::uint64_t>(played.missing.count)},
                                 {"retransmissions", played.retransmissions},
                                 {"timeouts", played.timeouts}});
  }
  if (played.rtt_mean_s) fields.emplace_back("rtt_mean_s", *played.rtt_mean_s);
  if (!played.failure.empty()) fields.emplace_back("failure", std::string(played.failure));
  return fields;
}

std::string remarks_on(const Performance& played) {
  std::string text(played.reason.empty() ? played.failure : "recorded timing");
  const auto add = [&](std::uint64_t count, std::string_view noun) {
    if (count > 0) text += (text.empty() ? "" : ", ") + count_of(count, noun);
  };
  add(played.retransmissions, "retransmission");
  add(played.absent_answers, "absent answer");
  return text.empty() ? "" : "  " + text;
}

}  // namespace

void Comparison::add(const Row& row) {
  const Performance& played = row.performance;
  const auto count_in = [&](Count& count) {
    count = {count.flows + 1, count.packets + played.recorded_packets};
  };
  count_in(by_mode_.at(static_cast<std::size_t>(played.mode)));
  if (played.mode == Mode::recorded) count_in(by_reason_[played.reason]);
  if (!played.failure.empty()) ++failures_[played.failure];
  missing_ += played.missing;
  absent_answers_ += played.absent_answers;
  if (keeps_every_flow_ || row.flow <= most_listed) rows_.emplace(row.flow, row);
}

void Comparison::add_to(Report& report, const Recording& recording) const {
  for (const auto& [flow, row] : rows_) report.applications[flow] = fields_of(row);
  report.totals.insert(report.totals.end(),
                       {{"reactive.recorded_duration_s", to_seconds(recording.duration())},
                        {"reactive.packets_read", recording.packet_count()},
                        {"reactive.missing_bytes", static_cast<std::uint64_t>(missing_.count)},
                        {"reactive.absent_answers", absent_answers_}});
  for (std::size_t mode = 0; mode < by_mode_.size(); ++mode) {
    report.totals.emplace_back(fmt::format("reactive.modes.{}.flows", mode_names.at(mode)),
                               by_mode_.at(mode).flows);
    report.totals.emplace_back(fmt::format("reactive.modes.{}.packets", mode_names.at(mode)),
                               by_mode_.at(mode).packets);
  }
  for (const auto& [reason, count] : by_reason_)
    report.table("reactive.reasons")
        .push_back({{"reason", std::string(reason)}, {"flows", count.flows}, {"packets", count.packets}});
}

std::string Comparison::summary(const Recording& recording) const {
  std::string text =
      fmt::format("Played again: {}, {} and {}\n", count_of(of(Mode::tcp).flows, "TCP connection"),
                  count_of(of(Mode::exchange).flows, "UDP or ICMP exchange"),
                  count_of(of(Mode::stream).flows, "paced stream"));
  for (const auto& [reason, count] : by_reason_) {
    text += fmt::format("With recorded timing: {} of {} in {}: {}\n", count.packets,
                        count_of(recording.packet_count(), "packet"), count_of(count.flows, "flow"), reason);
  }
  if (missing_ > Bytes{})
    text += fmt::format("Not in the capture, and sent as length alone: {} of payload\n",
                        count_of(static_cast<std::uint64_t>(missing_.count), "byte"));
  constexpr std::string_view layout = "  {:<8} {:<22} {:<22} {:>10} {:>10}{}\n";
  if (!rows_.empty()) text += fmt::format(layout, "PROTOCOL", "CLIENT", "SERVER", "RECORDED", "NEW", "");
  std::uint64_t unlisted = 0;
  for (const Count& count : by_mode_) unlisted += count.flows;
  for (const auto& [flow, row] : rows_) {
    if (flow > most_listed) break;
    const FlowKey& key = row.key;
    text += fmt::format(layout, key.protocol_name(), key.is_ip() ? key.text_of(key.source) : "-",
                        key.is_ip() ? key.text_of(key.destination) : "-",
                        to_rough_text(row.performance.recorded_duration), to_rough_text(row.duration),
                        remarks_on(row.performance));
    --unlisted;
  }
  return unlisted > 0 ? text + fmt::format("  and {} more, which --report lists\n", unlisted) : text;
}

Warnings Comparison::warnings() const {
  Warnings warnings;
  for (const auto& [failure, count] : failures_)
    warnings.push_back(
        fmt::format("{} did not come to the recorded end: {}", count_of(count, "flow"), failure));
  return warnings;
}

}  // namespace meander
