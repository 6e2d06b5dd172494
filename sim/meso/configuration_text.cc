#include <fmt/format.h>

#include "core/format.h"
#include "core/text/words.h"
#include "meso/configuration.h"
#include "scenario/scenario.h"

namespace meander::meso {
namespace {

std::string kind_of(const RouterPlan& router) {
  const std::string_view tier = tier_names.at(index_of(router.tier));
  return router.tier != Tier::access
             ? std::string(tier)
             : fmt::format("{} {}", access_class_names.at(index_of(router.access_class)), tier);
}

std::string describe_kinds(const Plan& plan) {
  struct Kind {
    std::string name;
    double capacity = 0;
    std::uint64_t count = 0;
    std::uint64_t least_buffer = 0;
    std::uint64_t most_buffer = 0;
  };
  std::vector<Kind> kinds;
  for (const RouterPlan& router : plan.routers) {
    auto kind = std::ranges::find(kinds, kind_of(router), &Kind::name);
    if (kind == kinds.end())
      kind = kinds.insert(kind, {kind_of(router), router.capacity, 0, router.buffer, 0});
    ++kind->count;
    kind->least_buffer = std::min(kind->least_buffer, router.buffer);
    kind->most_buffer = std::max(kind->most_buffer, router.buffer);
  }
  std::string text;
  for (const auto& [name, capacity, count, least, most] : kinds) {
    text += fmt::format("  {}: {:g} packets a step, buffers of {}{}\n", count_of(count, name + " router"),
                        capacity, least, most > least ? fmt::format(" to {}", most) : "");
  }
  return text;
}

std::string long_lived_toml(const Configuration& configuration) {
  std::vector<std::size_t> sources;
  std::vector<std::size_t> receivers;
  std::vector<double> starts;
  std::vector<std::size_t> types;
  for (const LongLivedPlan& flow : configuration.long_lived) {
    sources.push_back(configuration.plan.number_of(flow.from));
    receivers.push_back(configuration.plan.number_of(flow.to));
    starts.push_back(flow.start);
    types.push_back(flow.algorithm ? index_of(*flow.algorithm) + 1 : 0);
  }
  return fmt::format("LL_FLOW_SOURCES = [{}]\nLL_FLOW_RECEIVERS = [{}]\nLLon = [{}]\nSOURCE_TYPE = [{}]\n",
                     fmt::join(sources, ", "), fmt::join(receivers, ", "), fmt::join(starts, ", "),
                     fmt::join(types, ", "));
}

}  // namespace

std::string describe(const Configuration& configuration) {
  const Parameters& parameters = configuration.parameters;
  const Plan& plan = configuration.plan;
  std::string text =
      fmt::format("MesoNet: {} and {}, for {} of {} ({})\n", count_of(plan.sources, "source"),
                  count_of(plan.receivers, "receiver"), count_of(parameters.intervals, "interval"),
                  count_of(parameters.interval_steps, "step"),
                  to_text(parameters.step_length * parameters.total_steps()));
  text += describe_kinds(plan);
  text += fmt::format("  {}, with round trips of {} to {} steps, {:.1f} on average\n",
                      count_of(plan.links.size() / 2, "link"), plan.round_trips.least, plan.round_trips.most,
                      plan.round_trips.mean);
  if (plan.sources > 0) {
    const PerFlowClass<double> shares = expected_class_shares(plan, parameters.domain_choice);
    text += "  Expected flows:";
    for (std::size_t index = 0; index < shares.size(); ++index)
      text += fmt::format("{} {} {:.3g}%", index > 0 ? "," : "", flow_class_names.at(index),
                          100 * shares.at(index));
    text += '\n';
  }
  for (const LongLivedPlan& flow : configuration.long_lived) {
    text += fmt::format(
        "  Long-lived flow from {} ({}) to {} ({}), {}\n", plan.routers[flow.from].name,
        plan.number_of(flow.from), plan.routers[flow.to].name, plan.number_of(flow.to),
        flow.start < 1 ? fmt::format("from step {}", parameters.step_at(flow.start)) : "never started");
  }
  return text;
}

std::string describe_routers(const Plan& plan) {
  constexpr std::size_t most_domains_for_routes = 20;
  std::string text = "Routers:\n";
  for (RouterId id = 0; id < plan.end_of(Tier::access); ++id) {
    const RouterPlan& router = plan.routers[id];
    text += fmt::format("  {} {} {}: buffer {}, {}, {}\n", kind_of(router), plan.number_of(id), router.name,
                        router.buffer, count_of(router.sources, "source"),
                        count_of(router.receivers, "receiver"));
  }
  text += "Links:\n";
  for (LinkId id = 0; id < plan.links.size(); ++id)
    text += fmt::format("  {} {}: {}\n", id + 1, plan.link_name(id), count_of(plan.links[id].delay, "step"));
  if (plan.count_of(Tier::backbone) > most_domains_for_routes) return text;
  text += "Routes:\n";
  for (RouterId from = 0; from < plan.end_of(Tier::backbone); ++from) {
    for (RouterId to = 0; to < plan.end_of(Tier::backbone); ++to) {
      std::string route = plan.routers[from].name;
      Step steps = 0;
      plan.routes.for_each_link(plan.routes.start(from, to), [&](LinkId link) {
        route += "-" + plan.routers[plan.links[link].to].name;
        steps += plan.links[link].delay;
      });
      if (steps > 0) text += fmt::format("  {}: {}\n", route, count_of(steps, "step"));
    }
  }
  return text;
}

std::string to_toml(const Configuration& configuration) {
  std::string text;
  const std::string derived = describe(configuration);
  for (const std::string_view line : words_of(derived, "\r\n")) text += fmt::format("# {}\n", line);
  // In quotes, because TOML's integers end at 2^63.
  text += fmt::format("version = {}\nseed = \"{}\"\n\n[meso]\n", scenario_version, configuration.seed);
  text += to_toml(configuration.parameters) + long_lived_toml(configuration);
  for (std::size_t tier = 0; tier < monitor_keys.size(); ++tier) {
    const auto& monitored = configuration.monitored.at(tier);
    text += fmt::format("{} = {}\n", monitor_keys.at(tier),
                        monitored ? *monitored + 1 - configuration.plan.tier_start.at(tier) : 0);
  }
  for (const std::string& settings : configuration.algorithm_settings) text += settings;
  return text + to_toml(configuration.backbone);
}

}  // namespace meander::meso
