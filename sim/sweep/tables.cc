#include "sweep/tables.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "report/csv_table.h"

namespace meander::sweep {
namespace {

constexpr std::size_t most_printed_rows = 64;

std::vector<std::string_view> header_of(std::vector<std::string_view> before, const Design& design,
                                        const std::vector<std::string_view>& after) {
  for (const Factor& factor : design.factors) before.emplace_back(factor.name);
  before.insert(before.end(), after.begin(), after.end());
  return before;
}

void add_levels(CsvTable& table, const Design& design, const Point& point) {
  for (std::size_t factor = 0; factor < point.size(); ++factor) table.add(design.level(point, factor));
}

void end_with(CsvTable& table, std::string_view measure, const Estimate& estimate) {
  table.add(measure, estimate.mean, estimate.low(), estimate.high(), estimate.count);
  table.end_row();
}

// Calls `visit` for each that can be worked out.
template <class Visit>
void for_each_mean(const Sweep& sweep, const Names& measures, Visit visit) {
  for (std::size_t point = 0; point < sweep.design.points.size(); ++point) {
    for (const std::string& measure : measures) {
      if (const Estimate mean = mean_at(sweep, point, measure); mean.count > 0) visit(point, measure, mean);
    }
  }
}

template <class Visit>
void for_each_effect(const Sweep& sweep, const Names& measures, Visit visit) {
  for (const Contrast& contrast : contrasts_of(sweep.design)) {
    const Factor& factor = sweep.design.factors[contrast.factor];
    for (const std::string& measure : measures) {
      if (const Estimate effect = effect_of(sweep, contrast, measure); effect.count > 0)
        visit(factor, factor.levels[contrast.level], measure, effect);
    }
  }
}

std::string to_text(const Estimate& estimate, std::string_view sign) {
  if (estimate.count == 0) return "-";
  const std::string mean = fmt::format("{}{:.5g}", estimate.mean > 0 ? sign : "", estimate.mean);
  return estimate.count == 1 ? mean : fmt::format("{} +/- {:.3g}", mean, estimate.margin);
}

std::string shown(const std::string& level) { return level.empty() ? "(unset)" : level; }

// `count` is how many rows there would be below the header.
std::string align(const std::vector<Names>& rows, std::size_t count, std::string_view file) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Names& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column)
      widths[column] = std::max(widths[column], row[column].size());
  }
  std::string text;
  for (const Names& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column)
      text += fmt::format("  {:<{}}", row[column], column + 1 < row.size() ? widths[column] : 1);
    text += '\n';
  }
  return count < rows.size() ? text
                             : text + fmt::format("  and {} more in {}\n", count + 1 - rows.size(), file);
}

std::string tabulate_means(const Sweep& sweep, const Names& measures) {
  const Design& design = sweep.design;
  const std::vector<std::string_view> header = header_of({}, design, {"n"});
  std::vector<Names> rows{{header.begin(), header.end()}};
  rows.front().insert(rows.front().end(), measures.begin(), measures.end());
  for (std::size_t point = 0; point < std::min(design.points.size(), most_printed_rows); ++point) {
    Names& row = rows.emplace_back();
    for (std::size_t factor = 0; factor < design.factors.size(); ++factor)
      row.push_back(shown(design.level(design.points[point], factor)));
    row.push_back(std::to_string(mean_at(sweep, point, "packets.in").count));
    for (const std::string& measure : measures) row.push_back(to_text(mean_at(sweep, point, measure), ""));
  }
  return align(rows, design.points.size(), "means.csv");
}

std::string tabulate_effects(const Sweep& sweep, const std::vector<Contrast>& contrasts,
                             const Names& measures) {
  std::vector<Names> rows{{"factor", "from", "to"}};
  rows.front().insert(rows.front().end(), measures.begin(), measures.end());
  for (std::size_t index = 0; index < std::min(contrasts.size(), most_printed_rows); ++index) {
    const Contrast& contrast = contrasts[index];
    const Factor& factor = sweep.design.factors[contrast.factor];
    rows.push_back({factor.name + (contrast.is_confounded ? " *" : ""), shown(factor.levels.front()),
                    shown(factor.levels[contrast.level])});
    for (const std::string& measure : measures)
      rows.back().push_back(to_text(effect_of(sweep, contrast, measure), "+"));
  }
  const std::string text = align(rows, contrasts.size(), "effects.csv");
  return std::ranges::any_of(contrasts, &Contrast::is_confounded)
             ? text + "  * other factors change with this one, and their effects are mixed in\n"
             : text;
}

void add_estimate(Fields& row, const std::string& name, const Estimate& estimate) {
  row.emplace_back(name, estimate.mean);
  if (estimate.count > 1) row.insert(row.end(), {{"low", estimate.low()}, {"high", estimate.high()}});
  row.emplace_back("n", estimate.count);
}

}  // namespace

Names measures_of(const Sweep& sweep, const Names& chosen) {
  std::set<std::string> names;
  for (const Outcome& outcome : sweep.outcomes) {
    for (const auto& [name, value] : outcome.measures) {
      if (!is_detail(name) || std::ranges::find(chosen, name) != chosen.end()) names.insert(name);
    }
  }
  return {names.begin(), names.end()};
}

Names usual_measures(const Names& all) {
  const auto has = [&](const std::string& name) { return std::ranges::binary_search(all, name); };
  Names usual =
      has("meso.sources")
          ? Names{"meso.flow_throughput_pps", "meso.active_flows_mean", "meso.srtt_mean_s", "meso.drop_rate"}
          : Names{"flows.goodput_bps", has("flows.rtt_mean_s") ? "flows.rtt_mean_s" : "flows.delay_mean_s",
                  "flows.completion_time_s", "packets.drop_rate"};
  std::erase_if(usual, [&](const std::string& name) { return !has(name); });
  return usual;
}

void write_results(const Sweep& sweep, const Names& measures, ByteSink& sink) {
  std::vector<std::string_view> header =
      header_of({"run", "point", "seed"}, sweep.design, {"status", "error"});
  header.insert(header.end(), measures.begin(), measures.end());
  CsvTable table(sink, header);
  for (std::size_t run = 0; run < sweep.runs(); ++run) {
    const Outcome& outcome = sweep.outcomes[run];
    table.add(run + 1, run % sweep.design.points.size() + 1, sweep.seed_of(run));
    add_levels(table, sweep.design, sweep.point_of(run));
    table.add(static_cast<unsigned>(outcome.status), outcome.error);
    for (const std::string& measure : measures) table.add(outcome.measure(measure).value_or(NAN));
    table.end_row();
  }
  table.flush();
}

void write_means(const Sweep& sweep, const Names& measures, ByteSink& sink) {
  CsvTable table(sink, header_of({"point"}, sweep.design, {"measure", "mean", "low", "high", "n"}));
  for_each_mean(sweep, measures, [&](std::size_t point, const std::string& measure, const Estimate& mean) {
    table.add(point + 1);
    add_levels(table, sweep.design, sweep.design.points[point]);
    end_with(table, measure, mean);
  });
  table.flush();
}

void write_effects(const Sweep& sweep, const Names& measures, ByteSink& sink) {
  CsvTable table(sink, {"factor", "from", "to", "measure", "effect", "low", "high", "n"});
  for_each_effect(sweep, measures,
                  [&](const Factor& factor, const std::string& level, const std::string& measure,
                      const Estimate& effect) {
                    table.add(factor.name, factor.levels.front(), level);
                    end_with(table, measure, effect);
                  });
  table.flush();
}

std::string tabulate(const Sweep& sweep, const Names& measures) {
  const std::string_view intervals =
      sweep.seeds.size() > 1 ? ", with 95% confidence intervals" : " (an interval needs two seeds or more)";
  std::string text = fmt::format("Means{}:\n{}", intervals, tabulate_means(sweep, measures));
  if (const std::vector<Contrast> contrasts = contrasts_of(sweep.design); !contrasts.empty())
    text += "Main effects:\n" + tabulate_effects(sweep, contrasts, measures);
  return text;
}

Report report_of(const Sweep& sweep, const Names& measures) {
  const Design& design = sweep.design;
  std::vector<Fields> factors;
  for (const Factor& factor : design.factors) {
    Fields& row = factors.emplace_back(Fields{{"key", factor.name}});
    for (const std::string& level : factor.levels) row.emplace_back("levels[]", level);
  }
  std::vector<Fields> means;
  for_each_mean(sweep, measures, [&](std::size_t point, const std::string& measure, const Estimate& mean) {
    Fields& row = means.emplace_back();
    for (std::size_t factor = 0; factor < design.factors.size(); ++factor)
      row.emplace_back("settings[" + design.factors[factor].name + "]",
                       design.level(design.points[point], factor));
    row.emplace_back("measure", measure);
    add_estimate(row, "mean", mean);
  });
  std::vector<Fields> effects;
  for_each_effect(
      sweep, measures,
      [&](const Factor& factor, const std::string& level, const std::string& measure,
          const Estimate& effect) {
        effects.push_back(
            {{"factor", factor.name}, {"from", factor.levels.front()}, {"to", level}, {"measure", measure}});
        add_estimate(effects.back(), "effect", effect);
      });
  Report report;
  report.is_of_one_run = false;
  report.totals = {{"sweep.runs", sweep.runs()},
                   {"sweep.failed",
                    static_cast<std::uint64_t>(std::ranges::count_if(sweep.outcomes, &Outcome::has_failed))}};
  report.tables = {{"sweep.factors", factors}, {"sweep.means", means}, {"sweep.effects", effects}};
  return report;
}

}  // namespace meander::sweep
