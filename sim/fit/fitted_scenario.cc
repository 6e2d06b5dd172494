#include "fit/fitted_scenario.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/format.h"

namespace meander {
namespace {

using Values = std::vector<double>;
using Show = std::string (*)(double);

constexpr std::size_t most_pair_rules = 200;
constexpr std::size_t most_listed = 20;
// Fewer segments without a loss would not rule out one in a hundred.
constexpr std::int64_t enough_segments = 300;
// Fewer losses leave an error above a quarter.
constexpr std::int64_t enough_losses = 16;

std::string show_time(double nanoseconds) { return fmt::format("{:.4f}ms", nanoseconds / 1e6); }
std::string show_share(double share) { return fmt::format("{:.4f}%", share * 100); }
std::string show_rate(double rate) {
  return rate < 1e6 ? fmt::format("{:.3f}kbit/s", rate / 1e3) : fmt::format("{:.3f}Mbit/s", rate / 1e6);
}

double median_of(Values values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// One value if nearly all agree within `tolerance`, and otherwise their quantiles.
std::string distribution_of(Values values, double tolerance, Show show) {
  constexpr std::size_t most_quantiles = 40;
  std::ranges::sort(values);
  const std::size_t tail = values.size() / 20;
  if (values[values.size() - 1 - tail] <= values[tail] * (1 + tolerance)) return show(median_of(values));
  const std::size_t count = std::min(values.size(), most_quantiles);
  std::vector<std::string> quantiles(count);
  for (std::size_t index = 0; index < count; ++index)
    quantiles[index] = show(values[(2 * index + 1) * values.size() / (2 * count)]);
  return fmt::format("choice({})", fmt::join(quantiles, ","));
}

std::string line_for(std::string_view prefix, std::string_view key, const std::string& value) {
  return fmt::format("{}{} = \"{}\"\n", prefix, key, value);
}

// Flows get losses of their own only if theirs differ by far more than chance would make them.
std::string loss_of(const std::vector<Losses>& flows, const Losses& all) {
  Values shares;
  double dispersion = 0;
  for (const Losses& flow : flows) {
    const double expected = all.share() * static_cast<double>(flow.sent);
    if (flow.sent < enough_segments || expected == 0) continue;
    shares.push_back(flow.share());
    dispersion += std::pow(static_cast<double>(flow.lost) - expected, 2) / expected;
  }
  const bool differ = shares.size() > 1 && dispersion > 3 * static_cast<double>(shares.size()) + 10;
  return differ ? distribution_of(shares, 0, show_share) : show_share(all.share());
}

bool tells_loss(const Losses& losses) { return losses.sent >= enough_segments || losses.lost >= 3; }

bool differ(const Losses& up, const Losses& down) {
  if (!tells_loss(up) || !tells_loss(down)) return false;
  const double pooled = (Losses(up) += down).share();
  const double error =
      std::sqrt(pooled * (1 / static_cast<double>(up.sent) + 1 / static_cast<double>(down.sent)));
  return std::abs(up.share() - down.share()) > 3 * error;
}

void add_loss(const std::vector<FlowMeasures>& sample, const PerDirection<Losses>& all, std::string& keys,
              std::vector<std::string>& doubts) {
  const Losses both = Losses(all.up) += all.down;
  const auto of_flows = [&](std::optional<Direction> direction) {
    std::vector<Losses> flows;
    flows.reserve(sample.size());
    for (const FlowMeasures& flow : sample)
      flows.push_back(direction ? flow.losses[*direction] : Losses(flow.losses.up) += flow.losses.down);
    return flows;
  };
  if (both.overflowed > 0)
    doubts.push_back(count_of(static_cast<std::uint64_t>(both.overflowed), "segment") +
                     " lost to a full queue are not counted as loss");
  if (!tells_loss(both)) {
    doubts.push_back(fmt::format("cannot tell the loss from {}",
                                 count_of(static_cast<std::uint64_t>(both.sent), "segment")));
  } else if (differ(all.up, all.down)) {
    for (const Direction direction : both_directions)
      keys += line_for(fmt::format("{}.", name_of(direction)), "loss",
                       loss_of(of_flows(direction), all[direction]));
  } else {
    keys += line_for("", "loss", loss_of(of_flows(std::nullopt), both));
    if (both.lost > 0 && both.lost < enough_losses)
      doubts.push_back(fmt::format("the loss is rough: {} of {} segments", both.lost, both.sent));
  }
}

void add_rate(const std::vector<FlowMeasures>& sample, std::string& keys, std::vector<std::string>& doubts) {
  constexpr double tolerance = 0.2;
  PerDirection<Values> rates;
  for (const FlowMeasures& flow : sample) {
    for (const Direction direction : both_directions) {
      if (flow.rate[direction])
        rates[direction].push_back(static_cast<double>(flow.rate[direction]->bits_per_second));
    }
  }
  // Behind other flows' data, acknowledgements leave a queue back to back, and suggest a rate that is higher
  // by the ratio of a segment's size to their own.
  constexpr double bunched = 20;
  for (const Direction direction : both_directions) {
    const Values& other = rates[opposite(direction)];
    if (!other.empty())
      std::erase_if(rates[direction],
                    [most = bunched * median_of(other)](double rate) { return rate > most; });
  }
  if (rates.up.empty() && rates.down.empty()) {
    doubts.emplace_back(
        "cannot tell the rate: no flow shows full segments that a bottleneck has spaced evenly; too little "
        "data, a paced sender or jitter hides it");
  } else if (!rates.up.empty() && !rates.down.empty() &&
             std::abs(std::log(median_of(rates.up) / median_of(rates.down))) > tolerance) {
    for (const Direction direction : both_directions)
      keys += line_for(fmt::format("{}.", name_of(direction)), "rate",
                       distribution_of(rates[direction], tolerance, show_rate));
  } else {
    if (rates.up.empty() || rates.down.empty())
      doubts.push_back(fmt::format("the rate was seen only on the way {}, and stands for both",
                                   rates.up.empty() ? "down" : "up"));
    rates.up.insert(rates.up.end(), rates.down.begin(), rates.down.end());
    keys += line_for("", "rate", distribution_of(rates.up, tolerance, show_rate));
  }
}

std::string row_of(const FlowMeasures& flow, std::string_view layout) {
  const Losses both = Losses(flow.losses.up) += flow.losses.down;
  const auto text_of = [](std::optional<Rate> rate) {
    return rate ? fmt::format("{:.4g}Mbit/s", static_cast<double>(rate->bits_per_second) / 1e6) : "?";
  };
  return fmt::format(fmt::runtime(layout), flow.key.text_of(flow.key.source),
                     flow.key.text_of(flow.key.destination),
                     flow.round_trip ? to_rough_text(*flow.round_trip) : "?",
                     tells_loss(both) ? fmt::format("{:.3g}%", both.share() * 100) : "?",
                     text_of(flow.rate.up), text_of(flow.rate.down));
}

}  // namespace

// Vitter's reservoir sampling.
void FittedScenario::Group::add(const FlowMeasures& flow, std::size_t most_kept) {
  packets += flow.packets;
  losses.up += flow.losses.up;
  losses.down += flow.losses.down;
  const std::uint64_t place = flows < most_kept ? flows : RandomStream(Identity{} / flows).below(flows + 1);
  if (++flows <= most_kept) sample.emplace_back();
  if (place < most_kept) sample[place] = flow;
}

void FittedScenario::add(const FlowMeasures& flow) {
  constexpr std::size_t most_pairs = 5000;
  constexpr std::size_t most_kept_of_a_pair = 100;
  constexpr std::size_t most_kept = 20'000;
  const std::pair ends{flow.key.source.address, flow.key.destination.address};
  if (pairs_.size() < most_pairs || pairs_.contains(ends)) pairs_[ends].add(flow, most_kept_of_a_pair);
  all_.add(flow, most_kept);
  if (first_flows_.size() < most_listed) first_flows_.push_back(flow);
}

FittedScenario::Rule FittedScenario::rule_for(const Group& group) {
  constexpr double tolerance = 0.05;
  Rule rule;
  Values delays;
  for (const FlowMeasures& flow : group.sample) {
    if (flow.round_trip) delays.push_back(static_cast<double>(flow.round_trip->count()) / 2);
  }
  if (delays.empty())
    rule.doubts.emplace_back("cannot tell the delay: no flow shows its round trip to both ends");
  if (!delays.empty()) rule.keys += line_for("", "delay", distribution_of(delays, tolerance, show_time));
  add_loss(group.sample, group.losses, rule.keys, rule.doubts);
  add_rate(group.sample, rule.keys, rule.doubts);
  return rule;
}

std::string FittedScenario::toml() const {
  std::string text = "# Fitted to a capture by meander fit. A delay is half of a round trip.\nversion = 1\n";
  const auto add = [&](const std::string& title, const std::string& selection, const Group& group) {
    const Rule rule = rule_for(group);
    text += fmt::format("\n# {}: {} and {}\n", title, count_of(group.flows, "flow"),
                        count_of(group.packets, "packet"));
    for (const std::string& doubt : rule.doubts) text += "#   " + doubt + "\n";
    if (!rule.keys.empty()) text += "[[path.delaybox.rule]]\n" + selection + rule.keys;
  };
  std::multimap<std::uint64_t, const decltype(pairs_)::value_type*, std::greater<>> busiest;
  for (const auto& pair : pairs_) busiest.emplace(pair.second.packets, &pair);
  std::size_t written = 0;
  for (const auto& [packets, pair] : busiest) {
    if (pairs_.size() == 1 || ++written > most_pair_rules) break;
    const auto& [client, server] = pair->first;
    add("One pair of hosts", line_for("", "from", client.text()) + line_for("", "to", server.text()),
        pair->second);
  }
  add(pairs_.size() > 1 ? "Any other flow draws from the whole capture"
                        : "Every flow draws from the whole capture",
      "", all_);
  return text;
}

std::string FittedScenario::summary() const {
  constexpr std::string_view layout = "  {:<24} {:<24} {:>10} {:>8} {:>13} {:>13}\n";
  std::string text = fmt::format("Measured {} between {} of hosts", count_of(all_.flows, "flow"),
                                 count_of(pairs_.size(), "pair"));
  text += unmeasured_ > 0 ? fmt::format("; {} more are not TCP or ping seen both ways\n", unmeasured_) : "\n";
  if (all_.flows > 0)
    text += fmt::format(layout, "CLIENT", "SERVER", "ROUND TRIP", "LOSS", "RATE UP", "RATE DOWN");
  for (const FlowMeasures& flow : first_flows_) text += row_of(flow, layout);
  return all_.flows > first_flows_.size()
             ? text + fmt::format("  and {} more\n", all_.flows - first_flows_.size())
             : text;
}

Warnings FittedScenario::warnings() const {
  if (all_.flows == 0)
    return {
        "cannot tell anything: the capture has no TCP or ping in both directions, so the scenario changes "
        "nothing"};
  return rule_for(all_).doubts;
}

}  // namespace meander
