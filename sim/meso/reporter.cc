#include "meso/reporter.h"

#include <fmt/core.h>

#include <cmath>

#include "core/format.h"
#include "meso/measures.h"

namespace meander::meso {
namespace {

constexpr std::uint64_t most_points = 1000;

// A mean of nothing is left out, and a count is written as one.
void add_number(Fields& fields, std::string_view name, double value) {
  if (std::isnan(value)) return;
  if (value >= 0 && value < 0x1p53 && value == std::floor(value)) {
    fields.emplace_back(name, static_cast<std::uint64_t>(value));
  } else {
    fields.emplace_back(name, value);
  }
}

Fields named(std::string_view name, Fields fields) {
  fields.emplace(fields.begin(), "name", std::string(name));
  return fields;
}

}  // namespace

Reporter::Reporter(const Configuration& configuration)
    : configuration_(configuration),
      parameters_(configuration.parameters),
      plan_(configuration.plan),
      intervals_per_point_((parameters_.intervals + most_points - 1) / most_points),
      point_sums_(
          interval_measures().size(),
          std::vector<double>((parameters_.intervals + intervals_per_point_ - 1) / intervals_per_point_)),
      point_counts_(point_sums_) {}

void Reporter::add(const Sample& sample) {
  const std::size_t point = totals_.interval / intervals_per_point_;
  const ClassSample all = sample.all_classes();
  for (std::size_t index = 0; index < point_sums_.size(); ++index) {
    const double value = interval_measures()[index].of(all, parameters_);
    if (std::isnan(value)) continue;
    point_sums_[index][point] += value;
    ++point_counts_[index][point];
  }
  totals_.add(sample);
}

std::vector<Series> Reporter::series() const {
  const Duration spacing =
      parameters_.step_length * static_cast<Step>(parameters_.interval_steps * intervals_per_point_);
  std::vector<Series> all;
  for (std::size_t index = 0; index < point_sums_.size(); ++index) {
    const Measure& measure = interval_measures()[index];
    if (!measure.is_main) continue;
    std::vector<double> values(point_sums_[index].size());
    std::ranges::transform(point_sums_[index], point_counts_[index], values.begin(),
                           [](double sum, double count) { return ratio(sum, count); });
    all.push_back({std::string(measure.name), {}, start_of_run + spacing, spacing, std::move(values)});
  }
  return all;
}

Fields Reporter::summary_of(const ClassSample& sample) const {
  Fields fields;
  for (const Measure& measure : summary_measures())
    add_number(fields, measure.name, measure.of(sample, parameters_));
  add_number(fields, "active_flows_mean", ratio(sample.active_steps, parameters_.total_steps()));
  return fields;
}

Fields Reporter::load_of(RouterId first, RouterId end) const {
  double capacity = 0;
  double room = 0;
  for (RouterId id = first; id < end; ++id) {
    capacity += plan_.routers[id].capacity;
    room += static_cast<double>(plan_.routers[id].room());
  }
  const RouterSample sum = totals_.all_routers(first, end);
  Fields fields{{"packets_forwarded", sum.forwarded}, {"losses", sum.losses}};
  add_number(fields, "utilization", ratio(sum.forwarded, capacity * parameters_.total_steps()));
  add_number(fields, "queue_length_mean", ratio(sum.queued, room * static_cast<double>(totals_.interval)));
  return fields;
}

std::vector<Fields> Reporter::class_rows() const {
  const PerFlowClass<double> expected = expected_class_shares(plan_, parameters_.domain_choice);
  const std::uint64_t started = totals_.all_classes().started;
  std::vector<Fields> rows;
  for (std::size_t index = 0; index < expected.size(); ++index) {
    Fields& row = rows.emplace_back(named(flow_class_names.at(index), summary_of(totals_.classes.at(index))));
    add_number(row, "share", ratio(totals_.classes.at(index).started, started));
    if (plan_.sources > 0) add_number(row, "share_expected", expected.at(index));
  }
  return rows;
}

std::vector<Fields> Reporter::tier_rows() const {
  std::vector<Fields> rows;
  for (const Tier tier : {Tier::backbone, Tier::pop, Tier::access}) {
    rows.push_back(named(tier_names.at(index_of(tier)), load_of(plan_.first_of(tier), plan_.end_of(tier))));
    rows.back().emplace_back("routers", plan_.count_of(tier));
  }
  return rows;
}

std::vector<Fields> Reporter::router_rows() const {
  std::vector<Fields> rows;
  for (RouterId id = 0; id < plan_.end_of(Tier::access); ++id) {
    const RouterPlan& router = plan_.routers[id];
    Fields& row = rows.emplace_back(named(router.name, load_of(id, static_cast<RouterId>(id + 1))));
    row.insert(row.begin() + 1, {{"tier", std::string(tier_names.at(index_of(router.tier)))},
                                 {"number", plan_.number_of(id)},
                                 {"buffer", router.buffer}});
  }
  return rows;
}

std::vector<Fields> Reporter::long_lived_rows() const {
  std::vector<Fields> rows;
  for (std::size_t index = 0; index < totals_.long_lived.size(); ++index) {
    const LongLivedSample& flow = totals_.long_lived[index];
    rows.push_back({{"name", std::to_string(index + 1)},
                    {"from", plan_.routers[configuration_.long_lived[index].from].name},
                    {"to", plan_.routers[configuration_.long_lived[index].to].name},
                    {"algorithm", std::string(algorithm_names.at(index_of(flow.algorithm)))},
                    {"naks", flow.events.naks},
                    {"timeouts", flow.events.timeouts}});
    add_number(rows.back(), "throughput_pps",
               ratio(flow.answers, parameters_.seconds(static_cast<double>(flow.active_steps))));
  }
  return rows;
}

std::vector<Fields> Reporter::link_rows() const {
  std::vector<Fields> rows;
  for (std::size_t tier = 0; tier < tier_names.size(); ++tier) {
    if (!configuration_.monitored.at(tier)) continue;
    const LinkPlan link = configuration_.monitored_link(static_cast<Tier>(tier));
    rows.push_back(named(tier_names.at(tier), {{"from", plan_.routers[link.from].name},
                                               {"to", plan_.routers[link.to].name},
                                               {"packets", totals_.monitored.at(tier)}}));
  }
  return rows;
}

std::string Reporter::summarize() const {
  const ClassSample all = totals_.all_classes();
  std::string text = fmt::format(
      "{} in, {} out, {} dropped; {} started, {} completed, {} failed to connect, {:.0f} active on average\n",
      count_of(all.packets_in, "data packet"), all.packets_out, all.packets_dropped,
      count_of(all.started, "flow"), all.completed, all.connection_failures,
      ratio(all.active_steps, parameters_.total_steps()));
  for (std::size_t index = 0; index < totals_.classes.size(); ++index) {
    const ClassSample& one = totals_.classes.at(index);
    if (one.completed == 0) continue;
    text += fmt::format("  {}: {:.3g}% of flows, {:.0f} packets/s each, {:.3g}% sent again\n",
                        flow_class_names.at(index), 100 * ratio(one.started, all.started),
                        ratio(one.throughputs, parameters_.seconds(static_cast<double>(one.completed))),
                        100 * ratio(one.retransmission_rates, one.completed));
  }
  const auto losses = [&](Tier tier) {
    return totals_.all_routers(plan_.first_of(tier), plan_.end_of(tier)).losses;
  };
  return text +
         fmt::format("  Packets of all kinds dropped: {} at access routers, {} at POPs, {} on the backbone\n",
                     losses(Tier::access), losses(Tier::pop), losses(Tier::backbone));
}

Results Reporter::results(const PacketCounts& packets, PacketsInFlight in_flight) const {
  Results results{.report = {}, .summary = summarize(), .warnings = {}};
  Report& report = results.report;
  report.seed = configuration_.seed;
  report.duration = parameters_.step_length * parameters_.total_steps();
  report.packets.in = packets.in;
  report.packets.delivered = packets.delivered;
  report.packets.dropped = report.packets.drops.at(index_of(DropReason::queue)) = packets.dropped;
  report.in_flight = in_flight.all;

  const std::uint64_t no_receivers = totals_.all_routers(0, plan_.end_of(Tier::access)).no_receivers;
  Fields& totals = report.totals = summary_of(totals_.all_classes());
  totals.insert(
      totals.begin(),
      {{"run", parameters_.run_number}, {"sources", plan_.sources}, {"receivers", plan_.receivers}});
  totals.insert(totals.end(), {{"data_packets_in_flight", in_flight.data},
                               {"no_receivers", no_receivers},
                               {"propagation_rtt_min_s", parameters_.seconds(plan_.round_trips.least)},
                               {"propagation_rtt_mean_s", parameters_.seconds(plan_.round_trips.mean)},
                               {"propagation_rtt_max_s", parameters_.seconds(plan_.round_trips.most)}});
  for (auto& field : totals) field.first.insert(0, "meso.");
  report.tables = {{"meso.classes", class_rows()},
                   {"meso.tiers", tier_rows()},
                   {"meso.long_lived", long_lived_rows()},
                   {"meso.links", link_rows()},
                   {"meso.routers", router_rows()}};
  std::erase_if(report.tables, [](const auto& table) { return table.second.empty(); });
  report.series = series();
  if (no_receivers > 0) {
    results.warnings.push_back(
        fmt::format("{} a source found no idle receiver under the router that it drew, which bends the "
                    "pattern of traffic",
                    count_of(no_receivers, "time")));
  }
  return results;
}

}  // namespace meander::meso
