#include "meso/configuration.h"

#include <fmt/format.h>

#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "report/expectation.h"
#include "scenario/scenario.h"
#include "scenario/toml_text.h"

namespace meander::meso {
namespace {

constexpr auto long_lived_keys = std::to_array<std::string_view>(
    {"LL_FLOWS", "LL_FLOW_SOURCES", "LL_FLOW_RECEIVERS", "LLon", "SOURCE_TYPE"});

// The position of what `text` names, by its number from 1 or by its name.
std::size_t pick(std::string_view text, const std::vector<std::string>& names, std::string_view noun) {
  const auto named =
      std::ranges::find(names, lower_case(text), [](const auto& name) { return lower_case(name); });
  const auto number = split_number(text);
  if (!number || !number->unit.empty()) {
    if (named != names.end()) return static_cast<std::size_t>(named - names.begin());
    throw UsageError(fmt::format("there is no {} {}; {}", noun, in_quotes(text),
                                 suggest(text, {names.begin(), names.end()})));
  }
  const std::uint64_t position = parse_count(text);
  if (position == 0 || position > names.size())
    throw UsageError(
        fmt::format("there is no {} {}; the topology has {}, numbered from 1", noun, position, names.size()));
  return position - 1;
}

RouterId pick_router(std::string_view text, const Plan& plan, Tier tier) {
  std::vector<std::string> names;
  for (RouterId id = plan.first_of(tier); id < plan.end_of(tier); ++id)
    names.push_back(plan.routers[id].name);
  return static_cast<RouterId>(plan.first_of(tier) +
                               pick(text, names, tier == Tier::pop ? "POP router" : "access router"));
}

LinkId pick_link(std::string_view text, const Plan& plan) {
  std::vector<std::string> names(plan.links.size());
  for (LinkId id = 0; id < names.size(); ++id) names[id] = plan.link_name(id);
  return static_cast<LinkId>(pick(text, names, "backbone link"));
}

// Table 3-3, where any other number means that it is drawn.
std::optional<Algorithm> parse_source_type(std::string_view text) {
  if (!split_number(text))
    return static_cast<Algorithm>(choose(text, {algorithm_names.begin(), algorithm_names.end()}));
  const double number = parse_number(text);
  for (std::size_t index = 0; index < algorithm_names.size(); ++index) {
    if (number == static_cast<double>(index + 1)) return static_cast<Algorithm>(index);
  }
  return std::nullopt;
}

// A TOML list, or "12,24", "[12, 24]" or "{12, 24}" from a flag.
std::vector<Setting> members_of(const Setting* list) {
  if (list == nullptr) return {};
  if (list->kind == Setting::Kind::list) return list->children;
  std::vector<Setting> members;
  const std::string whole = list->value();
  for (const std::string_view word : words_of(whole, ",[]{}"))
    members.push_back(flag_value(list->origin, unquoted(word)));
  return members;
}

std::vector<LongLivedPlan> read_long_lived(KeyReader& keys, const Configuration& configuration) {
  const std::vector<Setting> sources = members_of(keys.take("LL_FLOW_SOURCES"));
  const Setting* stated_count = keys.take("LL_FLOWS");
  const std::size_t count = stated_count != nullptr ? stated_count->parse(parse_count) : sources.size();
  if (const std::uint64_t most = configuration.parameters.most_long_lived; count > most) {
    keys.fail({"LL_FLOWS", "LL_FLOW_SOURCES"},
              fmt::format("{} long-lived flows are more than maxLongLivedFlows, which is {}", count, most));
  }
  std::vector<LongLivedPlan> flows(count);
  const auto read_list = [&](std::string_view key, bool is_required, auto member, auto parser) {
    const Setting* list = keys.take(key);
    if (list == nullptr && !is_required) return;
    const std::vector<Setting> members = members_of(list);
    if (members.size() != count) {
      keys.fail({key, "LL_FLOWS", "LL_FLOW_SOURCES"},
                fmt::format("{} has {}, for {}", key, count_of(members.size(), "value"),
                            count_of(count, "long-lived flow")));
    }
    for (std::size_t index = 0; index < count; ++index) flows[index].*member = members[index].parse(parser);
  };
  const Plan& plan = configuration.plan;
  const auto access_router = [&](std::string_view text) { return pick_router(text, plan, Tier::access); };
  read_list("LL_FLOW_SOURCES", true, &LongLivedPlan::from, access_router);
  read_list("LL_FLOW_RECEIVERS", true, &LongLivedPlan::to, access_router);
  read_list("LLon", false, &LongLivedPlan::start,
            [](std::string_view text) { return parse_between(text, 0, 1e6); });
  read_list("SOURCE_TYPE", false, &LongLivedPlan::algorithm, parse_source_type);
  for (const LongLivedPlan& flow : flows) {
    const RouterPlan& from = plan.routers[flow.from];
    const RouterPlan& to = plan.routers[flow.to];
    if (from.domain != to.domain) continue;
    keys.fail({"LL_FLOW_RECEIVERS"},
              fmt::format("{} and {} are both under {}, and a flow must cross the backbone", from.name,
                          to.name, plan.routers[to.domain].name));
  }
  return flows;
}

void read_monitors(KeyReader& keys, Configuration& configuration) {
  for (const Tier tier : {Tier::backbone, Tier::pop, Tier::access}) {
    const Setting* setting = keys.take(monitor_keys.at(index_of(tier)));
    if (setting == nullptr || trim(setting->value()) == "0") continue;
    configuration.monitored.at(index_of(tier)) = setting->parse([&](std::string_view text) -> std::uint32_t {
      return tier == Tier::backbone ? pick_link(text, configuration.plan)
                                    : pick_router(text, configuration.plan, tier);
    });
  }
}

// [meso.fast] with alpha = 200 is "fast(alpha=200)".
void read_algorithm(Algorithm algorithm, const Setting* table, Configuration& configuration) {
  const std::size_t index = index_of(algorithm);
  const std::string_view name = algorithm_names.at(index);
  if (table == nullptr) {
    configuration.algorithms.at(index) = parse_congestion_control(name).make;
    return;
  }
  std::vector<std::string> arguments;
  for (const Setting& setting : TableReader(*table).table().children) {
    arguments.push_back(setting.key + "=" + setting.value());
    configuration.algorithm_settings.at(index) +=
        fmt::format("{}.{} = {}\n", name, toml_string(setting.key), toml_string(setting.value()));
  }
  const std::string call = fmt::format("{}({})", name, fmt::join(arguments, ","));
  configuration.algorithms.at(index) = flag_value(table->origin, call).parse(parse_congestion_control).make;
  if (algorithm == Algorithm::compound)
    TableReader(*table).read("low_window", configuration.compound_low_window, parse_number);
  const auto& flows = configuration.long_lived;
  if (!configuration.parameters.algorithm_share.at(index) &&
      std::ranges::find(flows, algorithm, &LongLivedPlan::algorithm) == flows.end())
    configuration.warnings.push_back(
        fmt::format("{}: it has no effect while no source uses {}", table->origin, name));
}

void read_meso_table(const Setting& table, const Setting* map, Configuration& configuration) {
  KeyReader keys(table);
  const BackboneKeys backbone{map, keys.take("link"), keys.take("layout"), keys.take("domain"),
                              keys.take("route")};
  // read_parameters() refuses whatever is not known by then.
  for (const std::string_view key : long_lived_keys) keys.take(key);
  for (const std::string_view key : monitor_keys) keys.take(key);
  for (const std::string_view key : algorithm_names) keys.take(key);
  const Parameters& parameters = configuration.parameters = read_parameters(keys, configuration.warnings);
  configuration.backbone =
      read_backbone(backbone, parameters.step_length, configuration.files, configuration.warnings);
  configuration.plan = make_plan(configuration.backbone, parameters, keys, configuration.warnings);
  configuration.long_lived = read_long_lived(keys, configuration);
  read_monitors(keys, configuration);
  for (std::size_t index = 0; index < algorithm_names.size(); ++index)
    read_algorithm(static_cast<Algorithm>(index), keys.take(algorithm_names.at(index)), configuration);

  const std::uint64_t sources = configuration.plan.sources + configuration.long_lived.size();
  if (sources == 0) {
    keys.fail({"baseSources", "deltaU", "probNs", "layout"},
              "there is nothing to send: no access router gets a source, and there is no long-lived flow");
  }
  if (parameters.traced_source > sources)
    keys.fail({"TRACE_SOURCE"}, fmt::format("the last source is {}", sources));
}

}  // namespace

LinkPlan Configuration::monitored_link(Tier tier) const {
  const std::uint32_t id = monitored.at(index_of(tier)).value();
  return tier == Tier::backbone ? plan.links[id]
                                : LinkPlan{plan.routers[id].parent, static_cast<RouterId>(id)};
}

void assign_key(Setting& root, std::string_view assignment, std::string_view flag) {
  const auto [key, value] = split_assignment(assignment, flag);
  const std::string head = lower_case(key.substr(0, key.find('.')));
  const bool is_whole = head.empty() || head == "meso" || head == "map" || head == "seed" ||
                        head == "expect" || head == "version";
  root.assign(fmt::format("{}{}", is_whole ? "" : "meso.", key), value, fmt::format("{} {}", flag, key));
}

Configuration read_configuration(const Setting& root) {
  TableReader table(root);
  Configuration configuration;
  table.optional("version", [](std::string_view text) {
    if (parse_count(text) != scenario_version)
      throw UsageError(fmt::format("this release reads version {}, not {}", scenario_version, text));
    return true;
  });
  table.read("seed", configuration.seed, parse_count);
  if (const Setting* lines = table.take("expect")) {
    for (const Setting* line : lines->items()) configuration.expectations.push_back(*line);
    read_expectations(configuration.expectations);
  }
  const Setting* meso = table.take("meso");
  const Setting* map = table.take("map");
  try {
    table.finish();
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("{} (MesoNet's parameters stand under [meso])", error.what()));
  }
  const Setting defaults{.origin = "[meso]"};
  read_meso_table(meso != nullptr ? *meso : defaults, map, configuration);
  return configuration;
}

}  // namespace meander::meso
