#include "core/text/empirical_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/text/text_file.h"
#include "core/text/words.h"

namespace meander {
namespace {

class TableBuilder {
 public:
  TableBuilder(Quantity quantity, std::optional<std::string_view> unit, Sign sign)
      : quantity_(quantity), sign_(sign), unit_is_given_(unit.has_value()) {
    const double ns2_scale = quantity == Quantity::time || quantity == Quantity::rate ? 1e6 : 1;
    bare_scale_ = unit ? unit_scale(*unit, quantity).value_or(ns2_scale) : ns2_scale;
  }

  void add_line(std::string_view line) {
    const std::vector<std::string> fields = fields_of(line);
    if (fields.empty()) return;
    if (rows_.empty() && !split_number(fields[0])) return take_heading(line);
    if (columns_ == 0) columns_ = fields.size();
    if (fields.size() != columns_ || columns_ > 3) {
      throw UsageError(
          fmt::format("{} has {} columns; every line needs one sample, or the same two or three columns of "
                      "a CDF table, with a point for decimals",
                      in_quotes(line), fields.size()));
    }
    const CdfPoint row{value_of(fields[0]), columns_ == 1 ? 0 : parse_number(fields.back())};
    if (columns_ > 1) check_cdf_row(row, line);
    rows_.push_back(row);
  }

  std::vector<CdfPoint> finish(const std::string& name) {
    if (rows_.empty()) throw UsageError(name + " holds no values");
    if (columns_ == 1) {
      std::ranges::sort(rows_, {}, &CdfPoint::value);
      for (std::size_t row = 0; row < rows_.size(); ++row) {
        rows_[row].cumulative = static_cast<double>(row + 1) / static_cast<double>(rows_.size());
      }
    }
    if (rows_.back().cumulative < 1 - rounding) {
      throw UsageError(
          fmt::format("{}: the cumulative share ends at {}, not at 1", name, rows_.back().cumulative));
    }
    return std::move(rows_);
  }

 private:
  static constexpr double rounding = 1e-3;

  // Under a heading, only one that names a unit can be another. Anything else is a spoiled first value.
  void take_heading(std::string_view line) {
    const bool names_unit = take_unit_from(line);
    if (std::exchange(has_heading_, true) && !names_unit)
      throw UsageError(in_quotes(line) + " is not a number; if it is a second heading, start it with #");
  }

  // As in "delay_us" or "delay (s)". Returns whether there is one.
  bool take_unit_from(std::string_view heading) {
    bool names_unit = false;
    for (const std::string_view word : words_of(heading, " \t,;_()[]\"")) {
      const auto scale = unit_scale(word, quantity_);
      const bool may_be_a_plain_word =
          lower_case(word) == "min" || lower_case(word) == "d" || lower_case(word) == "h";
      if (!scale || may_be_a_plain_word) continue;
      names_unit = true;
      if (!std::exchange(unit_is_given_, true)) bare_scale_ = *scale;
    }
    return names_unit;
  }

  // A unit after a space belongs to the number before it.
  std::vector<std::string> fields_of(std::string_view line) const {
    std::vector<std::string> fields;
    for (const std::string_view word : words_of(line, " \t,;")) {
      if (fields.size() == 1 && unit_scale(word, quantity_)) {
        fields[0] += word;
      } else if (!unquoted(word).empty()) {
        fields.emplace_back(unquoted(word));
      }
    }
    return fields;
  }

  double value_of(std::string_view text) const {
    const auto parts = split_number(text);
    const double value =
        parts && parts->unit.empty() ? parts->number * bare_scale_ : parse_signed(text, quantity_);
    check_range(sign_ == Sign::any ? std::abs(value) : value, quantity_, text);
    return value;
  }

  void check_cdf_row(CdfPoint row, std::string_view line) const {
    if (row.cumulative < 0 || row.cumulative > 1 + rounding) {
      throw UsageError(
          fmt::format("the last column of {} is a cumulative share, from 0 to 1; if the comma marks "
                      "decimals, write a point",
                      in_quotes(line)));
    }
    if (!rows_.empty() && (row.value < rows_.back().value || row.cumulative < rows_.back().cumulative)) {
      throw UsageError(
          fmt::format("{} is below the line before it; a CDF table never falls", in_quotes(line)));
    }
  }

  Quantity quantity_;
  Sign sign_;
  bool unit_is_given_;
  bool has_heading_ = false;
  double bare_scale_ = 1;
  std::size_t columns_ = 0;
  std::vector<CdfPoint> rows_;
};

}  // namespace

std::vector<CdfPoint> read_empirical_file(const std::filesystem::path& path, Quantity quantity,
                                          std::optional<std::string_view> unit, Sign sign) {
  TableBuilder builder(quantity, unit, sign);
  for_each_line(path, [&](std::string_view line) { builder.add_line(line); });
  return builder.finish(path.string());
}

}  // namespace meander
