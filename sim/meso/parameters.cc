#include "meso/parameters.h"

#include <fmt/format.h>

#include <cmath>

#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander::meso {
namespace {

struct Range {
  double lowest = 0;
  double highest = 1;
};

// In the order of their enums.
constexpr PerAccessClass<std::string_view> source_keys{"probNsd", "probNsf", "probNs"};
constexpr PerAccessClass<std::string_view> receiver_keys{"probNrd", "probNrf", "probNr"};
constexpr PerAlgorithm<std::string_view> algorithm_keys{"prTCP",  "prHSTCP", "prCTCP",  "prSCALABLE",
                                                        "prFAST", "prHTCP",  "prBICTCP"};
constexpr std::array<std::string_view, 3> wave_keys{"prON", "prONsecond", "prONthird"};
constexpr std::array<std::string_view, 2> domain_choices{"by-receivers", "uniform"};

// Room for thirds and sevenths that are written with three digits.
constexpr double sum_tolerance = 0.002;

// The one list of keys, for reading and for writing.
template <class AnyParameters, class Visit>
void for_each_key(AnyParameters& all, Visit visit) {
  constexpr Range steps{1, most_steps};
  constexpr Range factor{0.001, 1e6};
  constexpr Range speed{0.001, 1e7};
  constexpr Range multiple{1, 1e6};
  constexpr Range packets{1, 1e15};
  const auto visit_shares = [&](const auto& keys, auto& shares) {
    for (std::size_t index = 0; index < keys.size(); ++index) visit(keys[index], shares[index], {});
  };
  visit("M", all.interval_steps, steps);
  visit("MI", all.intervals, steps);
  visit("MB", all.intervals_buffered, steps);
  visit("basicTimeUnit", all.step_length, {1e-9, 60});
  visit("exID", all.run_number, {0, 1e15});
  visit("RandOffset", all.random_offset, {0, 1e15});
  visit("lambdaOFF", all.think_steps, {0, 1e12});
  visit("lambdaON", all.file_packets, {1, 1e12});
  visit("alpha", all.file_shape, {0, 1e9});
  visit("Fp", all.linked_file, {});
  visit("Fx", all.linked_file_factor, multiple);
  visit("Jon", all.jumbo_from, {0, 1e6});
  visit("Joff", all.jumbo_until, {0, 1e6});
  visit("Jx", all.jumbo_factor, multiple);
  visit("deltaX", all.delay_factor, factor);
  visit("R1", all.base_speed, speed);
  visit("BBspeedup", all.backbone_factor, {1, 100});
  visit("R2", all.pop_divisor, multiple);
  visit("R3", all.access_divisor, multiple);
  visit("Bfast", all.fast_factor, {1, 1000});
  visit("Bdirect", all.direct_factor, {1, 1000});
  visit("QszAlg", all.buffer_rule, {1, 1e9});
  visit("Qfactor", all.buffer_factor, {1e-6, 1e6});
  visit("baseSources", all.base_sources, {0, 1e7});
  visit("deltaU", all.host_factor, factor);
  visit_shares(source_keys, all.source_share);
  visit_shares(receiver_keys, all.receiver_share);
  visit("domainChoice", all.domain_choice, {});
  visit("Hbase", all.host_speed, speed);
  visit("Hfast", all.fast_host_speed, speed);
  visit("FastHostProb", all.fast_host, {});
  visit_shares(algorithm_keys, all.algorithm_share);
  visit_shares(wave_keys, all.wave_share);
  visit("maxLongLivedFlows", all.most_long_lived, {0, 1e6});
  visit("INITIAL_TCP_CWND", all.initial_window, multiple);
  visit("INITIAL_TCP_SS_THRESHOLD", all.initial_threshold, packets);
  visit("MAX_SS_THRESHOLD", all.slow_start_limit, packets);
  visit("EB_DELAY", all.expected_buffer_steps, {0, 1e6});
  visit("MIN_RTO", all.least_timeout_steps, multiple);
  visit("FLOW_MATRIX", all.flow_matrix, {});
  visit("TRACE_TCP", all.trace, {});
  visit("WINDOW_CHECK", all.trace_window_checks, {});
  visit("TRACE_SOURCE", all.traced_source, {0, 1e9});
}

bool has_unit(std::string_view text) {
  const auto parts = split_number(text);
  return parts && !parts->unit.empty();
}

void parse_into(double& value, std::string_view text, Range range) {
  value = parse_between(text, range.lowest, range.highest);
}

// "7.5e3" is a count too.
void parse_into(std::uint64_t& value, std::string_view text, Range range) {
  const double number = parse_between(text, range.lowest, range.highest);
  if (number != std::floor(number)) throw UsageError(in_quotes(text) + " is not a whole number");
  value = static_cast<std::uint64_t>(number);
}

// MesoNet writes probabilities and seconds without units, so here both spellings are right.
void parse_into(Probability& value, std::string_view text, Range /*range*/) {
  value = has_unit(text) ? parse_probability(text) : Probability{parse_between(text, 0, 1)};
}

void parse_into(Duration& value, std::string_view text, Range range) {
  const double seconds = has_unit(text) ? to_seconds(parse_duration(text)) : parse_number(text);
  if (seconds < range.lowest || seconds > range.highest)
    throw UsageError(fmt::format("a step lasts from 1ns to {}s", range.highest));
  value = Duration{std::llround(seconds * 1e9)};
}

void parse_into(bool& value, std::string_view text, Range /*range*/) { value = parse_switch(text); }

void parse_into(DomainChoice& value, std::string_view text, Range /*range*/) {
  value = static_cast<DomainChoice>(choose(text, {domain_choices.begin(), domain_choices.end()}));
}

std::string spelled(auto number) { return fmt::format("{}", number); }
std::string spelled(Probability value) { return spelled(value.fraction); }
std::string spelled(Duration value) { return spelled(to_seconds(value)); }
std::string spelled(DomainChoice value) { return fmt::format("\"{}\"", domain_choices.at(index_of(value))); }

template <std::size_t Count>
void check_sum(KeyReader& keys, const std::array<std::string_view, Count>& names,
               const std::array<Probability, Count>& shares, double least) {
  double sum = 0;
  std::vector<std::string> terms;
  for (std::size_t index = 0; index < Count; ++index) {
    sum += shares[index].fraction;
    terms.push_back(fmt::format("{} {:g}", names[index], shares[index].fraction));
  }
  if (sum >= least - sum_tolerance && sum <= 1 + sum_tolerance) return;
  keys.fail({names.begin(), names.end()},
            fmt::format("{} add up to {:g}, and must add up to {}1", fmt::join(terms, ", "), sum,
                        least < 1 ? "at most " : ""));
}

// So that prFAST = 0.3 or prON = 1 can stand alone.
template <std::size_t Count>
void shrink_defaults_to_fit(KeyReader& keys, const std::array<std::string_view, Count>& names,
                            std::array<Probability, Count>& shares) {
  double left = 1;
  for (std::size_t index = 0; index < Count; ++index) {
    if (keys.take(names[index]) != nullptr) left -= shares[index].fraction;
  }
  for (std::size_t index = 0; index < Count; ++index) {
    if (keys.take(names[index]) != nullptr) continue;
    shares[index].fraction = std::min(shares[index].fraction, left < sum_tolerance ? 0 : left);
    left -= shares[index].fraction;
  }
}

void check_consistency(const Parameters& all, KeyReader& keys) {
  check_sum(keys, source_keys, all.source_share, 1);
  check_sum(keys, receiver_keys, all.receiver_share, 1);
  check_sum(keys, algorithm_keys, all.algorithm_share, 1);
  check_sum(keys, wave_keys, all.wave_share, 0);
  if (all.interval_steps * all.intervals > most_steps)
    keys.fail({"MI", "M"}, fmt::format("M times MI must be at most {} steps", most_steps));
  if (all.seconds(all.total_steps()) > to_seconds(longest_duration))
    keys.fail({"basicTimeUnit"}, "M times MI steps of this length are more than 10 years");
  if (all.file_shape <= 1)
    keys.fail({"alpha"}, "it must be above 1, or the Pareto distribution has no mean for lambdaON to set");
  if (all.jumbo_from <= 1 && all.jumbo_until < all.jumbo_from) {
    keys.fail({"Joff"}, fmt::format("the jumbo period would end at Joff {} before it begins at Jon {}",
                                    all.jumbo_until, all.jumbo_from));
  }
  if (all.fast_host_speed < all.host_speed) {
    keys.fail({"Hfast", "Hbase"},
              fmt::format("Hfast {} must be at least Hbase {}", all.fast_host_speed, all.host_speed));
  }
  if (!all.trace && (all.trace_window_checks || all.traced_source != 0))
    keys.fail({all.trace_window_checks ? "WINDOW_CHECK" : "TRACE_SOURCE"}, "it needs TRACE_TCP = true");
}

// A sweep may well pass through such a point, so these are not errors.
void warn_of_idle_keys(const Parameters& all, KeyReader& keys, Warnings& warnings) {
  const auto warn = [&](bool is_idle, std::string_view key, std::string_view cause) {
    if (is_idle)
      warnings.push_back(fmt::format("{}: it has no effect while {}", keys.take(key)->origin, cause));
  };
  const Parameters usual;
  const bool no_jumbo = all.jumbo_from > 1;
  warn(no_jumbo && all.jumbo_factor != usual.jumbo_factor, "Jx", "Jon is above 1");
  warn(no_jumbo && all.jumbo_until != usual.jumbo_until, "Joff", "Jon is above 1");
  warn(!all.linked_file && all.linked_file_factor != usual.linked_file_factor, "Fx", "Fp is 0");
  warn(!all.fast_host && all.fast_host_speed != usual.fast_host_speed, "Hfast", "FastHostProb is 0");
}

}  // namespace

Step Parameters::step_at(double share) const {
  return static_cast<Step>(std::llround(std::min(share, 1.0) * total_steps()));
}

Parameters read_parameters(KeyReader& keys, Warnings& warnings) {
  Parameters all;
  for_each_key(all, [&](std::string_view key, auto& value, Range range) {
    if (const Setting* setting = keys.take(key))
      setting->parse([&](std::string_view text) { parse_into(value, text, range); });
  });
  // A misspelled key is the likelier cause of a sum that is wrong.
  keys.finish();
  shrink_defaults_to_fit(keys, algorithm_keys, all.algorithm_share);
  shrink_defaults_to_fit(keys, wave_keys, all.wave_share);
  check_consistency(all, keys);
  warn_of_idle_keys(all, keys, warnings);
  return all;
}

std::string to_toml(const Parameters& parameters) {
  std::string text;
  for_each_key(parameters, [&](std::string_view key, const auto& value, Range /*range*/) {
    text += fmt::format("{} = {}\n", key, spelled(value));
  });
  return text;
}

}  // namespace meander::meso
