// Numbers with units. Every function throws a UsageError that says what was probably meant.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/time.h"
#include "core/units.h"

namespace meander {

enum class Quantity : std::uint8_t { time, rate, size, probability };

struct NumberAndUnit {
  double number = 0;
  std::string_view unit;
};

// None if the text does not start with a finite number.
std::optional<NumberAndUnit> split_number(std::string_view text);
// How many base units one `unit` is; none if it is not a unit of the quantity.
std::optional<double> unit_scale(std::string_view unit, Quantity quantity);

// In the base unit: nanoseconds, bits per second, bytes or a fraction. It may be negative.
double parse_signed(std::string_view text, Quantity quantity);
// Checks that `value`, in the base unit, lies between zero and the quantity's limit.
double check_range(double value, Quantity quantity, std::string_view text);
std::string to_text(double value, Quantity quantity);

Duration parse_duration(std::string_view text);
// Above zero.
Rate parse_rate(std::string_view text);
// A bare number is bytes.
Bytes parse_size(std::string_view text);
Probability parse_probability(std::string_view text);
// Without a unit.
double parse_number(std::string_view text);
std::uint64_t parse_count(std::string_view text);
bool parse_switch(std::string_view text);

Duration parse_positive_duration(std::string_view text);
Bytes parse_positive_size(std::string_view text);
std::uint64_t parse_count_between(std::string_view text, std::uint64_t lowest, std::uint64_t highest);

// A parser for counts in that range.
inline auto count_between(std::uint64_t lowest, std::uint64_t highest) {
  return [=](std::string_view text) { return parse_count_between(text, lowest, highest); };
}

}  // namespace meander
