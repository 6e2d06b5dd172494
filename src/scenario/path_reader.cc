#include "scenario/path_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/format.h"
#include "core/text/quantity.h"
#include "scenario/delaybox_reader.h"
#include "scenario/netem.h"
#include "scenario/path_keys.h"
#include "scenario/profiles.h"

namespace meander {
namespace {

// What one table says, for one direction or for both.
struct Level {
  const Profile* profile = nullptr;
  std::vector<Edit> edits;
  std::map<std::string_view, const Setting*> keys;

  bool overrides(std::string_view key) const {
    return key == "rate" || key == "trace" ? keys.contains("rate") || keys.contains("trace")
                                           : keys.contains(key);
  }
};

Level read_level(TableReader& table, Warnings& warnings) {
  Level level;
  if (const Setting* profile = table.take("profile")) {
    level.profile = profile->parse([](std::string_view name) { return &find_profile(name); });
  }
  const Setting* netem = table.take("netem");
  NetemLine line;
  if (netem != nullptr) {
    line = netem->parse(parse_netem);
    level.edits = line.edits;
    for (const std::string& warning : line.warnings) warnings.push_back(netem->origin + ": " + warning);
  }
  const Setting* rate = nullptr;
  for (const PathKey& key : path_keys()) {
    const Setting* setting = key.parse == nullptr ? nullptr : table.take(key.name);
    if (setting == nullptr) continue;
    if (netem != nullptr && std::ranges::find(line.keys, key.name) != line.keys.end()) {
      setting->fail(fmt::format("is also set by {}; keep one of them", netem->origin));
    }
    level.keys[key.name] = setting;
    if (key.name == "rate") rate = setting;
    if (key.name == "trace" && rate != nullptr && lower_case(trim(setting->text)) != "none")
      setting->fail(
          fmt::format("stands in place of {}; keep one of them, or set the trace to none", rate->origin));
    level.edits.push_back(setting->parse([&](std::string_view text) { return key.parse(text, *setting); }));
  }
  return level;
}

Edit edit_for(const Profile& profile, Direction direction) {
  return [&profile, direction](OneWaySettings& way) {
    way.link.propagation.delay = profile.round_trip / 2;
    way.link.bottleneck.rate = profile.rate[direction];
    way.link.bottleneck.trace = nullptr;
  };
}

// Where `key` was written, for a message about the whole path.
const Setting* find_key(const Setting& table, std::string_view key) {
  if (table.kind == Setting::Kind::table) {
    if (const Setting* own = TableReader(table).take(key)) return own;
  }
  for (const Setting& child : table.children) {
    if (const Setting* found = find_key(child, key)) return found;
  }
  return nullptr;
}

void check_consistent(const OneWaySettings& settings) {
  const LinkSettings& link = settings.link;
  if (!link.loss_burst) return;
  if (link.loss_chain || link.loss.correlation != 0) {
    throw UsageError("a burst length cannot be combined with a loss model that has bursts of its own");
  }
  const double mean = link.loss.probability.fraction;
  if (mean < 1 && *link.loss_burst * (1 - mean) < mean - 1e-12) {
    throw UsageError(fmt::format("a loss of {} needs bursts of at least {:.4g} packets",
                                 to_text(link.loss.probability), mean / (1 - mean)));
  }
}

void read_timeline(const Setting& timeline, PathSettings& path, Warnings& warnings) {
  std::multimap<Time, std::pair<PathChange, const Setting*>> steps;
  for (const Setting* item : timeline.items()) {
    TableReader table(*item);
    PathChange change = read_path_change(table, warnings);
    const Time at{table.require("at").parse(parse_duration)};
    table.finish();
    if (change.edits.up.empty() && change.edits.down.empty()) item->fail("this step changes nothing");
    steps.emplace(at, std::pair{std::move(change), item});
  }
  PerDirection<OneWaySettings> ways = path.ways;
  for (auto& [at, step] : steps) {
    auto& [change, item] = step;
    change.apply_to(ways);
    check_consistent_at(*item, ways);
    path.timeline.push_back({at, std::move(change)});
  }
}

bool jitter_is_clipped(const OneWaySettings& way) {
  const PropagationSettings& settings = way.link.propagation;
  if (!settings.jitter) return false;
  const Distribution& jitter = *settings.jitter;
  const auto delay = static_cast<double>(settings.delay.count());
  return (jitter.kind == Distribution::Kind::uniform && delay + jitter.first < 0) ||
         (jitter.kind == Distribution::Kind::normal && delay + jitter.first < 2 * jitter.second);
}

// Of each key in `table` that can have no effect on `path`.
void warn_of_idle_keys(const Setting& table, const PathSettings& path, Warnings& warnings) {
  const auto warn = [&](std::string_view key, std::string_view text) {
    if (const Setting* setting = find_key(table, key))
      warnings.push_back(fmt::format("{}: {}", setting->origin, text));
  };
  if (!path.ever([](const OneWaySettings& way) { return way.link.loss_burst && way.link.loss; }) &&
      path.ever([](const OneWaySettings& way) { return way.link.loss_burst.has_value(); })) {
    const Setting* burst = find_key(table, "loss_burst");
    if (burst != nullptr && find_key(table, "loss") == nullptr) burst->fail("needs a loss to make bursts of");
    warn("loss_burst", "has no effect where the loss is zero");
  }
  const auto shapes_queue = [](const OneWaySettings& way) {
    const BottleneckSettings& device = way.link.bottleneck;
    return device.limits_rate() || (device.qdisc && device.qdisc->name.find("rate") != std::string::npos);
  };
  if (!path.ever([&](const OneWaySettings& way) { return shapes_queue(way) && way.link.bottleneck.queue; })) {
    warn("queue", "has no effect without a rate or trace in its direction: nothing waits");
  }
  if (!path.ever([&](const OneWaySettings& way) {
        return shapes_queue(way) && way.link.bottleneck.overhead != Bytes{};
      }) &&
      path.ever([](const OneWaySettings& way) { return way.link.bottleneck.overhead != Bytes{}; })) {
    warn("overhead", "has no effect without a rate or trace in its direction");
  }
  if (!path.ever(shapes_queue)) warn("qdisc", "has no effect without a rate or trace: nothing waits");
  if (!path.ever([](const OneWaySettings& way) { return way.link.propagation.holds_back(); })) {
    warn("reorder_hold", "has no effect without a share of packets to reorder");
  }
  const auto differ = [](const DelayBoxRule& rule) { return rule.treatment.up != rule.treatment.down; };
  if (!path.delaybox.symmetric && std::ranges::any_of(path.whole_delaybox().rules, differ)) {
    warn("symmetric", "only the opener's direction is treated, so a value for the other has no effect");
  }
  if (path.ever(jitter_is_clipped)) {
    warn("jitter", "reaches below a delay of zero and is cut off there, which raises the mean delay");
  }
}

}  // namespace

void check_consistent_at(const Setting& place, const PerDirection<OneWaySettings>& ways) {
  try {
    check_consistent(ways.up);
    check_consistent(ways.down);
  } catch (const UsageError& error) {
    const Setting* burst = find_key(place, "loss_burst");
    (burst != nullptr ? *burst : place).fail(error.what());
  }
}

PathChange read_path_change(TableReader& table, Warnings& warnings) {
  const Level both = read_level(table, warnings);
  PathChange change;
  PerDirection<Level> levels;
  for (const Direction direction : both_directions) {
    Level& own = levels[direction];
    if (const Setting* setting = table.take(name_of(direction))) {
      if (setting->kind == Setting::Kind::value) {
        setting->fail(
            "is the table of one direction's keys; to take the link up or down, set state = \"down\"");
      }
      TableReader own_table(*setting);
      own = read_level(own_table, warnings);
      own_table.finish();
    }
    std::vector<Edit>& edits = change.edits[direction];
    if (const Profile* profile = own.profile != nullptr ? own.profile : both.profile) {
      edits.push_back(edit_for(*profile, direction));
    }
    edits.insert(edits.end(), both.edits.begin(), both.edits.end());
    edits.insert(edits.end(), own.edits.begin(), own.edits.end());
  }
  for (const auto& [key, setting] : both.keys) {
    if (levels.up.overrides(key) && levels.down.overrides(key)) {
      warnings.push_back(setting->origin + ": has no effect, because each direction has a value of its own");
    }
  }
  return change;
}

PathSettings read_path(TableReader& table, const Topology& topology, Warnings& warnings) {
  PathSettings path;
  read_path_change(table, warnings).apply_to(path.ways);
  const Setting* delaybox = table.take("delaybox");
  const Setting* timeline = table.take("timeline");
  table.finish();
  check_consistent_at(table.table(), path.ways);
  if (timeline != nullptr) read_timeline(*timeline, path, warnings);
  if (delaybox != nullptr) {
    path.delaybox = read_delaybox(*delaybox, topology);
    if (path.delaybox.rules.empty() &&
        !path.ever([](const OneWaySettings& way) { return !way.every_flow.empty(); })) {
      warnings.push_back(delaybox->origin + ": the DelayBox has no rule, so it treats no flow");
    }
  }
  warn_of_idle_keys(table.table(), path, warnings);
  return path;
}

PathChange read_change_to(PathSettings path, const Setting& keys, Warnings& warnings) {
  TableReader table(keys);
  PathChange change = read_path_change(table, warnings);
  table.finish();
  change.apply_to(path.ways);
  check_consistent_at(keys, path.ways);
  warn_of_idle_keys(keys, path, warnings);
  return change;
}

}  // namespace meander
