#include "sweep/design.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander::sweep {
namespace {

std::vector<std::string_view> split_outside_brackets(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  std::size_t start = 0;
  int depth = 0;
  bool is_quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '"') is_quoted = !is_quoted;
    if (is_quoted) continue;
    if (letter == '(' || letter == '[' || letter == '{') ++depth;
    if (letter == ')' || letter == ']' || letter == '}') --depth;
    if (letter != separator || depth != 0) continue;
    parts.push_back(trim(text.substr(start, at - start)));
    start = at + 1;
  }
  if (depth != 0 || is_quoted)
    throw UsageError(in_quotes(text) + " has a bracket or a quote without its partner");
  parts.push_back(trim(text.substr(start)));
  return parts;
}

std::vector<std::string_view> values_in(const Factor& factor, std::string_view level) {
  return factor.keys.size() == 1 ? std::vector{level} : split_outside_brackets(level, ':');
}

}  // namespace

std::vector<std::string> Design::assignments(const Point& point) const {
  std::vector<std::string> all;
  for (std::size_t factor = 0; factor < factors.size(); ++factor) {
    if (level(point, factor).empty()) continue;
    const std::vector<std::string_view> values = values_in(factors[factor], level(point, factor));
    for (std::size_t key = 0; key < values.size(); ++key)
      all.push_back(fmt::format("{}={}", factors[factor].keys[key], values[key]));
  }
  return all;
}

Factor parse_factor(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) throw UsageError(in_quotes(text) + " is not KEY=LEVEL,LEVEL,...");
  Factor factor{std::string(trim(text.substr(0, equals))), {}, {}};
  for (const std::string_view key : split(factor.name, ":")) {
    if (key.empty()) throw UsageError(in_quotes(text) + " lacks a key");
    factor.keys.emplace_back(key);
  }
  for (std::string_view level : split_outside_brackets(text.substr(equals + 1), ',')) {
    if (factor.keys.size() == 1) level = unquoted(level);
    if (level.empty()) throw UsageError(in_quotes(text) + " has an empty level");
    if (std::ranges::find(factor.levels, level) != factor.levels.end())
      throw UsageError(fmt::format("{} has the level {} twice", factor.name, in_quotes(level)));
    if (const std::size_t values = values_in(factor, level).size(); values != factor.keys.size()) {
      throw UsageError(fmt::format("the level {} has {} for the {} of {}", in_quotes(level),
                                   count_of(values, "value"), count_of(factor.keys.size(), "key"),
                                   factor.name));
    }
    factor.levels.emplace_back(level);
  }
  return factor;
}

Design grid_of(const Factor& factor) {
  Design design{{factor}, {}, {}};
  for (std::size_t level = 0; level < factor.levels.size(); ++level) design.points.push_back({level});
  return design;
}

Design crossed(const Design& outer, const Design& inner) {
  if (outer.points.size() * inner.points.size() > most_runs)
    throw UsageError(
        fmt::format("a sweep may have at most {} runs; --fraction takes a part of a grid", most_runs));
  Design design{outer.factors, {}, outer.note + inner.note};
  design.factors.insert(design.factors.end(), inner.factors.begin(), inner.factors.end());
  for (const Point& first : outer.points) {
    for (const Point& second : inner.points) {
      Point& point = design.points.emplace_back(first);
      point.insert(point.end(), second.begin(), second.end());
    }
  }
  return design;
}

std::vector<std::uint64_t> parse_seeds(std::string_view text) {
  const bool is_count = text.find_first_of(",-") == std::string_view::npos;
  const std::string ranges =
      is_count ? fmt::format("1-{}", parse_count_between(text, 1, most_runs)) : std::string(text);
  std::vector<std::uint64_t> seeds;
  for (const std::string_view range : words_of(ranges, ",")) {
    const std::vector<std::string_view> ends = split(range, "-");
    if (ends.size() > 2 || ends.front().empty() || ends.back().empty())
      throw UsageError(in_quotes(range) + " is not a seed or a range like 11-20");
    const std::uint64_t first = parse_count(ends.front());
    const std::uint64_t last = parse_count(ends.back());
    if (last < first) throw UsageError(in_quotes(range) + " runs backwards");
    if (last - first >= most_runs - seeds.size())
      throw UsageError(fmt::format("a sweep may have at most {} runs", most_runs));
    for (std::uint64_t step = 0; step <= last - first; ++step) seeds.push_back(first + step);
  }
  if (seeds.empty()) throw UsageError("no seed is named");
  if (std::set(seeds.begin(), seeds.end()).size() != seeds.size())
    throw UsageError("a seed is named twice, and its runs would count twice");
  return seeds;
}

std::string plain_key(std::string_view key) {
  std::string plain;
  const std::string lower = lower_case(key);
  for (const std::string_view part : words_of(lower, ".[]")) {
    if (!plain.empty() || part != "meso") plain += fmt::format("{}{}", plain.empty() ? "" : ".", part);
  }
  std::ranges::replace(plain, '-', '_');
  return plain;
}

}  // namespace meander::sweep
