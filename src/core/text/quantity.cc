#include "core/text/quantity.h"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "core/error.h"
#include "core/format.h"
#include "core/text/words.h"

namespace meander {
namespace {

struct Unit {
  std::string_view spellings;
  double scale;
};

constexpr std::array time_units{
    Unit{"ns nsec nsecs nanosecond nanoseconds", 1},
    Unit{"us \u00b5s \u03bcs usec usecs microsecond microseconds", 1e3},
    Unit{"ms msec msecs millisecond milliseconds", 1e6},
    Unit{"s sec secs second seconds", 1e9},
    Unit{"min mins minute minutes", 60e9},
    Unit{"h hour hours", 3600e9},
    Unit{"d day days", 86400e9},
};

constexpr std::array multiples{
    Unit{"ki", 0x1p10}, Unit{"mi", 0x1p20}, Unit{"gi", 0x1p30}, Unit{"ti", 0x1p40},
    Unit{"k", 1e3},     Unit{"m", 1e6},     Unit{"g", 1e9},     Unit{"t", 1e12},
};

bool is_one_of(std::string_view word, std::string_view spellings) {
  return !word.empty() &&
         fmt::format(" {} ", spellings).find(fmt::format(" {} ", word)) != std::string::npos &&
         word.find(' ') == std::string_view::npos;
}

// Takes "M" off "Mbit/s" and returns a million.
double take_multiple(std::string_view& unit) {
  for (const auto& [prefix, scale] : multiples) {
    if (lower_case(unit).starts_with(prefix)) {
      unit.remove_prefix(prefix.size());
      return scale;
    }
  }
  return 1;
}

// Letter case matters only where it alone tells bits from bytes.
std::optional<double> rate_scale(std::string_view unit) {
  const double multiple = take_multiple(unit);
  const std::string lower = lower_case(unit);
  if (is_one_of(lower, "bit bits bit/s bits/s bit/sec bits/sec") || is_one_of(unit, "bps b/s b/sec"))
    return multiple;
  if (is_one_of(lower, "byte/s bytes/s byte/sec bytes/sec") || is_one_of(unit, "Bps B/s B/S B/sec"))
    return multiple * 8;
  return std::nullopt;
}

std::optional<double> size_scale(std::string_view unit) {
  const double multiple = take_multiple(unit);
  return is_one_of(lower_case(unit), "b byte bytes") ? std::optional(multiple) : std::nullopt;
}

struct Description {
  std::string_view noun;
  std::string_view examples;
  double limit;
};

Description describe(Quantity quantity) {
  switch (quantity) {
    case Quantity::time:
      return {"a time", "250us, 40ms or 1.5s", static_cast<double>(longest_duration.count())};
    case Quantity::rate:
      return {"a rate", "512kbit/s, 10Mbit/s or, in bytes, 10MB/s",
              static_cast<double>(fastest_rate.bits_per_second)};
    case Quantity::size:
      return {"a size", "1500B, 64KB or 1MiB", 1e15};
    case Quantity::probability:
      break;
  }
  return {"a probability", "1% or 0.05%", 1};
}

std::string probable_spellings(double number, Quantity quantity) {
  if (quantity == Quantity::time) return fmt::format("{0}ms, {0}s or {0}us", number);
  if (quantity == Quantity::rate && number >= 10'000) return fmt::format("{0}bit/s or {0}kbit/s", number);
  if (quantity == Quantity::rate) return fmt::format("{0}Mbit/s or {0}kbit/s", number);
  return number <= 1 ? fmt::format("{:.10g}% or {}%", number * 100, number) : fmt::format("{}%", number);
}

}  // namespace

std::optional<NumberAndUnit> split_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [stop, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || !std::isfinite(number)) return std::nullopt;
  return NumberAndUnit{number, trim({stop, text.end()})};
}

std::optional<double> unit_scale(std::string_view unit, Quantity quantity) {
  switch (quantity) {
    case Quantity::time:
      for (const auto& [spellings, scale] : time_units) {
        if (is_one_of(lower_case(unit), spellings)) return scale;
      }
      return std::nullopt;
    case Quantity::rate:
      return rate_scale(unit);
    case Quantity::size:
      return size_scale(unit);
    case Quantity::probability:
      break;
  }
  return unit == "%" ? std::optional(0.01) : std::nullopt;
}

double parse_signed(std::string_view text, Quantity quantity) {
  const auto parts = split_number(text);
  if (parts && parts->unit.empty()) {
    if (parts->number == 0 || quantity == Quantity::size) return parts->number;
    throw UsageError(fmt::format("{} needs a unit; did you mean {}?", in_quotes(trim(text)),
                                 probable_spellings(parts->number, quantity)));
  }
  if (const auto scale = parts ? unit_scale(parts->unit, quantity) : std::nullopt) {
    // Dividing gives the double nearest to 7%, where multiplying by 0.01 does not.
    return quantity == Quantity::probability ? parts->number / 100 : parts->number * *scale;
  }
  const Description description = describe(quantity);
  const bool has_comma = parts && parts->unit.starts_with(',');
  throw UsageError(fmt::format("{} is not {}; write it like {}{}", in_quotes(text), description.noun,
                               description.examples,
                               has_comma ? ", with a point for decimals and no comma" : ""));
}

double check_range(double value, Quantity quantity, std::string_view text) {
  if (value < 0) throw UsageError(fmt::format("{} is negative", in_quotes(text)));
  if (const double limit = describe(quantity).limit; value > limit) {
    throw UsageError(fmt::format("{} is above the limit of {}", in_quotes(text),
                                 quantity == Quantity::time ? "10 years" : to_text(limit, quantity)));
  }
  return value;
}

std::string to_text(double value, Quantity quantity) {
  switch (quantity) {
    case Quantity::time:
      return to_text(Duration{std::llround(value)});
    case Quantity::rate:
      return to_text(Rate{std::llround(value)});
    case Quantity::size:
      return to_text(Bytes{std::llround(value)});
    case Quantity::probability:
      break;
  }
  return to_text(Probability{value});
}

Duration parse_duration(std::string_view text) {
  return Duration{std::llround(check_range(parse_signed(text, Quantity::time), Quantity::time, text))};
}

Rate parse_rate(std::string_view text) {
  const double rate = check_range(parse_signed(text, Quantity::rate), Quantity::rate, text);
  if (rate < 1)
    throw UsageError(fmt::format("{} would carry nothing; a rate is at least 1bit/s", in_quotes(text)));
  return {std::llround(rate)};
}

Bytes parse_size(std::string_view text) {
  return {std::llround(check_range(parse_signed(text, Quantity::size), Quantity::size, text))};
}

Probability parse_probability(std::string_view text) {
  return {check_range(parse_signed(text, Quantity::probability), Quantity::probability, text)};
}

double parse_number(std::string_view text) {
  const auto parts = split_number(text);
  if (!parts || !parts->unit.empty())
    throw UsageError(fmt::format("{} is not a plain number", in_quotes(text)));
  return parts->number;
}

std::uint64_t parse_count(std::string_view text) {
  const std::string_view digits = trim(text);
  std::uint64_t count = 0;
  const auto [stop, error] = std::from_chars(digits.begin(), digits.end(), count);
  if (error == std::errc::result_out_of_range)
    throw UsageError(fmt::format("{} is too large", in_quotes(text)));
  if (error != std::errc{} || stop != digits.end()) {
    throw UsageError(fmt::format("{} is not a whole number of zero or more", in_quotes(text)));
  }
  return count;
}

Duration parse_positive_duration(std::string_view text) {
  const Duration duration = parse_duration(text);
  if (duration == Duration::zero()) throw UsageError("the time must be above zero");
  return duration;
}

Bytes parse_positive_size(std::string_view text) {
  const Bytes size = parse_size(text);
  if (size == Bytes{}) throw UsageError("the size must be above zero");
  return size;
}

std::uint64_t parse_count_between(std::string_view text, std::uint64_t lowest, std::uint64_t highest) {
  const std::uint64_t count = parse_count(text);
  if (count < lowest) throw UsageError(fmt::format("it must be at least {}", lowest));
  if (count > highest) throw UsageError(fmt::format("it must be at most {}", highest));
  return count;
}

bool parse_switch(std::string_view text) { return choose(text, {"false", "true"}) == 1; }

}  // namespace meander
