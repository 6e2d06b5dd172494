#include "meso/backbone.h"

#include <fmt/format.h>

#include <cmath>

#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"
#include "meso/parameters.h"
#include "scenario/map_file.h"
#include "scenario/toml_text.h"

namespace meander::meso {
namespace {

// A route is kept for every pair of them.
constexpr std::size_t most_domains = 1000;
constexpr unsigned most_under_one_router = 1000;
constexpr std::string_view usual_layout = "D N F";

struct AbileneLink {
  char first;
  char second;
  double delay;
};

// Table 3-1.
constexpr auto abilene_links = std::to_array<AbileneLink>({{'A', 'B', 10},
                                                           {'A', 'C', 12},
                                                           {'B', 'C', 12},
                                                           {'B', 'D', 4},
                                                           {'C', 'E', 8},
                                                           {'D', 'F', 20},
                                                           {'E', 'F', 10},
                                                           {'E', 'G', 7},
                                                           {'F', 'H', 9},
                                                           {'G', 'H', 7},
                                                           {'G', 'I', 4},
                                                           {'H', 'J', 7},
                                                           {'I', 'K', 5},
                                                           {'J', 'K', 3}});
// From A to K. It gives the counts and the router numbers of sections 3.2.4 and 3.2.5.
constexpr auto abilene_layouts = std::to_array<std::string_view>(
    {"N F", "D N F", "D N F", "N N", "D N F", "D N F", "N N", "N N", "D N N", "N N", "D F F"});

// "n", "f" or "3n+2f". The usual POPs are those of 3.1.2.2.
Domain::Pop parse_pop(std::string_view word) {
  if (word == "n") return {.normal = 7};
  if (word == "f") return {.fast = 4};
  Domain::Pop pop;
  for (const std::string_view term : split(word, "+")) {
    if (term.size() < 2 || (term.back() != 'n' && term.back() != 'f') || !split_number(term)) {
      throw UsageError(in_quotes(word) +
                       R"( is not part of a layout; write D, N, F or a POP like 3N+2F, or "none" alone)");
    }
    (term.back() == 'n' ? pop.normal : pop.fast) +=
        static_cast<unsigned>(parse_count_between(term.substr(0, term.size() - 1), 1, most_under_one_router));
  }
  return pop;
}

void lay_out(Domain& domain, std::string_view layout) {
  const std::string lower = lower_case(trim(layout));
  domain.direct = 0;
  domain.pops.clear();
  if (lower == "none") return;
  for (const std::string_view word : words_of(lower, " \t,")) {
    if (word == "d") {
      ++domain.direct;
    } else {
      domain.pops.push_back(parse_pop(word));
    }
  }
  if (!domain.has_access())
    throw UsageError(R"(the layout is empty; write "none" for a router of transit only)");
}

std::string layout_of(const Domain& domain) {
  std::vector<std::string> words(domain.direct, "D");
  for (const auto& [normal, fast] : domain.pops) {
    words.push_back(fast == 0     ? fmt::format("{}N", normal)
                    : normal == 0 ? fmt::format("{}F", fast)
                                  : fmt::format("{}N+{}F", normal, fast));
  }
  return words.empty() ? "none" : fmt::format("{}", fmt::join(words, " "));
}

class BackboneReader {
 public:
  explicit BackboneReader(Duration step_length) : step_length_(step_length) {}

  Backbone read(const BackboneKeys& keys, std::set<std::string>& files, Warnings& warnings) {
    const std::vector<Setting> none;
    const auto& domains = keys.domains == nullptr ? none : TableReader(*keys.domains).table().children;
    if (keys.map != nullptr) {
      read_map(*keys.map, files, warnings);
    } else if (keys.links == nullptr) {
      add_abilene();
    } else {
      for (const Setting& domain : domains) add(domain.key, domain.origin);
    }
    if (keys.links != nullptr) {
      for (const Setting* link : keys.links->items())
        read_link(*link, keys.map != nullptr ? &domains : nullptr);
    }
    if (keys.layout != nullptr) {
      if (!domains.empty() && domains.size() == backbone_.domains.size())
        keys.layout->fail("it has no effect, because [meso.domain] gives every router a layout of its own");
      for (Domain& domain : backbone_.domains)
        keys.layout->parse([&](std::string_view text) { lay_out(domain, text); });
    }
    for (const Setting& domain : domains)
      domain.parse([&](std::string_view text) { lay_out(backbone_.domains[named(domain.key)], text); });
    if (keys.routes != nullptr) {
      for (const Setting* route : keys.routes->items()) read_route(*route);
    }
    return std::move(backbone_);
  }

 private:
  RouterId add(std::string_view name, const std::string& origin, std::string_view layout = usual_layout) {
    if (name.empty()) throw UsageError(origin + ": a backbone router needs a name");
    if (backbone_.domains.size() == most_domains)
      throw UsageError(fmt::format("{}: a backbone may have at most {} routers", origin, most_domains));
    lay_out(backbone_.domains.emplace_back(Domain{std::string(name), origin}), layout);
    return static_cast<RouterId>(backbone_.domains.size() - 1);
  }

  std::optional<RouterId> find(std::string_view name) const {
    const auto& domains = backbone_.domains;
    auto found = std::ranges::find(domains, name, &Domain::name);
    if (found == domains.end())
      found = std::ranges::find(domains, lower_case(name),
                                [](const Domain& one) { return lower_case(one.name); });
    return found == domains.end() ? std::nullopt
                                  : std::optional(static_cast<RouterId>(found - domains.begin()));
  }

  RouterId named(std::string_view name) const {
    if (const auto found = find(name)) return *found;
    const std::vector<std::string_view> names = names_of(backbone_.domains);
    throw UsageError(
        fmt::format("there is no backbone router {}; {}", in_quotes(name), suggest(name, names)));
  }

  void join(std::size_t first, std::size_t second, double delay, double delay_back) {
    backbone_.links.push_back({static_cast<RouterId>(first), static_cast<RouterId>(second), delay});
    backbone_.links.push_back({static_cast<RouterId>(second), static_cast<RouterId>(first), delay_back});
  }

  void add_abilene() {
    char name = 'A';
    for (const std::string_view layout : abilene_layouts) add(std::string(1, name++), "Abilene", layout);
    for (const auto& [first, second, delay] : abilene_links)
      join(static_cast<std::size_t>(first - 'A'), static_cast<std::size_t>(second - 'A'), delay, delay);
  }

  double steps_in(Duration time) const {
    return static_cast<double>(time.count()) / static_cast<double>(step_length_.count());
  }

  // Steps, or a time with its unit.
  double read_delay(const Setting& setting) const {
    return setting.parse([this](std::string_view text) {
      const auto parts = split_number(text);
      return parts && parts->unit.empty() ? parse_between(text, 0, 1e9) : steps_in(parse_duration(text));
    });
  }

  void read_map(const Setting& setting, std::set<std::string>& files, Warnings& warnings) {
    TableReader table(setting);
    const Setting& file = table.require("file");
    const Duration default_delay =
        table.optional("default_delay", parse_duration).value_or(std::chrono::milliseconds{1});
    table.finish();
    const std::string path = file.folder() / file.value();
    const NetworkMap map = file.parse([&](std::string_view /*name*/) { return read_map_file(path); });
    files.insert(path);
    for (const std::string& name : map.names) add(name, path);
    std::uint64_t without_delay = 0;
    for (const NetworkMap::Edge& edge : map.edges) {
      if (!edge.delay) ++without_delay;
      const double delay = steps_in(edge.delay.value_or(default_delay));
      join(edge.first, edge.second, delay, delay);
    }
    if (without_delay > 0) {
      warnings.push_back(fmt::format("{}: {} without coordinates got the default delay of {}", path,
                                     count_of(without_delay, "link"), to_text(default_delay)));
    }
  }

  static std::vector<std::string> names_in(const Setting& list) {
    std::vector<std::string> names;
    if (list.kind == Setting::Kind::list) {
      for (const Setting& item : list.children) names.push_back(item.value());
    } else {
      const std::string whole = list.value();
      for (const std::string_view name : split(whole, ",")) names.emplace_back(name);
    }
    return names;
  }

  // Beside a map, a name that is new is more likely a slip, unless it is among the `declared` domains.
  RouterId end_of_link(const std::string& name, const Setting& between,
                       const std::vector<Setting>* declared) {
    const bool may_be_new =
        declared == nullptr || std::ranges::find(*declared, name, &Setting::key) != declared->end();
    if (may_be_new && !find(name)) return add(name, between.origin);
    return between.parse([&](std::string_view /*both*/) { return named(name); });
  }

  void read_link(const Setting& setting, const std::vector<Setting>* declared) {
    TableReader table(setting);
    const Setting* back = table.take("back_delay");
    const Setting& between = table.require("between");
    const double delay = read_delay(table.require("delay"));
    table.finish();
    const std::vector<std::string> ends = names_in(between);
    if (ends.size() != 2) between.fail(R"(a link joins two routers: between = ["A", "B"])");
    const RouterId first = end_of_link(ends[0], between, declared);
    const RouterId second = end_of_link(ends[1], between, declared);
    if (first == second) between.fail("a link joins two different routers");
    join(first, second, delay, back != nullptr ? read_delay(*back) : delay);
  }

  void read_route(const Setting& setting) {
    TableReader table(setting);
    const bool one_way = table.optional("one_way", parse_switch).value_or(false);
    const Setting& via = table.require("via");
    table.finish();
    std::vector<RouterId> route;
    for (const std::string& name : names_in(via)) {
      const RouterId router = via.parse([&](std::string_view /*all*/) { return named(name); });
      if (std::ranges::find(route, router) != route.end())
        via.fail(in_quotes(name) + " is on the route twice");
      const auto leads_here = [&](const Backbone::Link& link) {
        return link.from == route.back() && link.to == router;
      };
      if (!route.empty() && std::ranges::none_of(backbone_.links, leads_here))
        via.fail(fmt::format("no link joins {} and {}", backbone_.domains[route.back()].name, name));
      route.push_back(router);
    }
    if (route.size() < 2) via.fail("a route names at least its two ends");
    fix(route, via);
    if (!one_way) fix({route.rbegin(), route.rend()}, via);
  }

  void fix(std::vector<RouterId> route, const Setting& via) {
    if (!fixed_ends_.emplace(route.front(), route.back()).second) {
      via.fail(fmt::format("there is already a route from {} to {}; one_way = true sets a single direction",
                           backbone_.domains[route.front()].name, backbone_.domains[route.back()].name));
    }
    backbone_.fixed_routes.push_back(std::move(route));
  }

  Duration step_length_;
  Backbone backbone_;
  std::set<std::pair<RouterId, RouterId>> fixed_ends_;
};

}  // namespace

Backbone read_backbone(const BackboneKeys& keys, Duration step_length, std::set<std::string>& files,
                       Warnings& warnings) {
  return BackboneReader(step_length).read(keys, files, warnings);
}

std::string to_toml(const Backbone& backbone) {
  const auto name_of = [&](RouterId id) { return toml_string(backbone.domains[id].name); };
  std::string text = "\n[meso.domain]\n";
  for (const Domain& domain : backbone.domains)
    text += fmt::format("{} = \"{}\"\n", toml_string(domain.name), layout_of(domain));
  for (std::size_t id = 0; id < backbone.links.size(); id += 2) {
    const Backbone::Link& link = backbone.links[id];
    text += fmt::format("\n[[meso.link]]  # {} and {}\nbetween = [{}, {}]\ndelay = {}\n", id + 1, id + 2,
                        name_of(link.from), name_of(link.to), link.delay);
    if (const double back = backbone.links[id + 1].delay; back != link.delay)
      text += fmt::format("back_delay = {}\n", back);
  }
  for (const std::vector<RouterId>& route : backbone.fixed_routes) {
    std::vector<std::string> names(route.size());
    std::ranges::transform(route, names.begin(), name_of);
    text += fmt::format("\n[[meso.route]]\nvia = [{}]\none_way = true\n", fmt::join(names, ", "));
  }
  return text;
}

}  // namespace meander::meso
