#include "report/expectation.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numeric>
#include <span>

#include "core/text/words.h"

namespace meander {
namespace {

using Json = nlohmann::json;

struct Found {
  std::string place;
  const Json* value;
};

std::string name_in(const Json& member) {
  return member.is_object() && member.contains("name") && member["name"].is_string()
             ? member["name"].get<std::string>()
             : "";
}

// By its name, or in a list also by its place, from 0. Throws a UsageError if it is not there.
const Json& member_of(const Found& parent, const std::string& key) {
  const Json& json = *parent.value;
  std::vector<std::string> names;
  for (const auto& [own_key, member] : json.items()) {
    names.push_back(json.is_array() ? name_in(member) : own_key);
    if (json.is_structured() && (key == own_key || key == names.back())) return member;
  }
  // The report leaves out the counts that are nearly always zero.
  static const Json zero = 0;
  if (parent.place == "drops" || (parent.place.empty() && key == "corrupted")) return zero;
  static const Json empty = Json::array();
  if (parent.place.empty() && key == "drop_places") return empty;
  const auto meant = nearest(key, {names.begin(), names.end()});
  throw UsageError(fmt::format("{} has no {}{}", parent.place.empty() ? "the report" : parent.place,
                               in_quotes(key), meant ? "; did you mean " + in_quotes(*meant) + "?" : ""));
}

void collect(const Found& at, std::span<const std::string> path, std::vector<Found>& into) {
  if (path.empty()) return into.push_back(at);
  const auto within = [&](const std::string& key) { return at.place.empty() ? key : at.place + "." + key; };
  if (path[0] != "*") return collect({within(path[0]), &member_of(at, path[0])}, path.subspan(1), into);
  if (!at.value->is_structured()) throw UsageError(at.place + " has no members");
  for (const auto& [key, member] : at.value->items())
    collect({within(name_in(member).empty() ? key : name_in(member)), &member}, path.subspan(1), into);
}

double number_of(const Found& found) {
  if (found.value->is_number()) return found.value->get<double>();
  throw UsageError(fmt::format("{} is {}, not a number", found.place,
                               found.value->is_structured() ? "a group of fields" : found.value->dump()));
}

bool holds(const Expectation& expectation, double value) {
  const double wanted = *expectation.number;
  // A value with a unit has been scaled, and may be off in its last digits.
  const bool is_equal = std::abs(value - wanted) <= expectation.tolerance + std::abs(wanted) * 1e-13;
  const std::array outcomes{is_equal,
                            !is_equal,
                            is_equal || value < wanted,
                            is_equal || value > wanted,
                            !is_equal && value < wanted,
                            !is_equal && value > wanted};
  return outcomes.at(static_cast<std::size_t>(expectation.comparison));
}

std::string shown(const Expectation& expectation, double value) {
  const std::string& field = expectation.summary == "count" ? expectation.summary : expectation.path.back();
  if (field.ends_with("_bps")) return fmt::format("{:.7g}Mbit/s", value / 1e6);
  if (field.ends_with("_s"))
    return value < 1 ? fmt::format("{:.9g}ms", value * 1e3) : fmt::format("{:.9g}s", value);
  return fmt::format("{:.15g}", value);
}

double summary_of(const Expectation& expectation, const std::vector<Found>& all) {
  if (expectation.summary == "count") {
    const bool is_one_list = all.size() == 1 && all[0].value->is_array();
    return static_cast<double>(is_one_list ? all[0].value->size() : all.size());
  }
  std::vector<double> values(all.size());
  std::ranges::transform(all, values.begin(), number_of);
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  if (expectation.summary == "sum") return sum;
  if (expectation.summary == "mean") return sum / static_cast<double>(values.size());
  return expectation.summary == "min" ? std::ranges::min(values) : std::ranges::max(values);
}

// Throws a UsageError that says what it found.
void check(const Expectation& expectation, const Json& report) {
  std::vector<Found> all;
  collect({"", &report}, expectation.path, all);
  if (all.empty() && expectation.summary != "count" && expectation.summary != "sum")
    throw UsageError("the list is empty");
  Json summary;
  if (!expectation.summary.empty()) {
    summary = summary_of(expectation, all);
    all = {{"the " + expectation.summary, &summary}};
  }
  for (const Found& found : all) {
    if (expectation.number) {
      if (!holds(expectation, number_of(found)))
        throw UsageError(fmt::format("{} is {}", found.place, shown(expectation, number_of(found))));
    } else if (!found.value->is_string() || (*found.value == expectation.word) !=
                                                (expectation.comparison == Expectation::Comparison::equal)) {
      throw UsageError(fmt::format("{} is {}", found.place, found.value->dump().substr(0, 80)));
    }
  }
}

}  // namespace

std::vector<std::string> find_misses(const std::vector<Expectation>& expectations,
                                     const std::string& report) {
  const Json json = Json::parse(report);
  std::vector<std::string> misses;
  for (const Expectation& expectation : expectations) {
    try {
      check(expectation, json);
    } catch (const UsageError& found) {
      misses.push_back(
          fmt::format("{}: expected {}, but {}", expectation.origin, expectation.text, found.what()));
    }
  }
  return misses;
}

}  // namespace meander
