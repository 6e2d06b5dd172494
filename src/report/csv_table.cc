#include "report/csv_table.h"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander {
namespace {

bool looks_like_formula(std::string_view text) {
  text = trim(text);
  if (text.find_first_of("=+-@") != 0) return false;
  const auto number = split_number(text);
  return !number || !number->unit.empty();
}

}  // namespace

CsvTable::CsvTable(ByteSink& sink, const std::vector<std::string_view>& columns)
    : sink_(&sink), column_count_(columns.size()) {
  for (const std::string_view column : columns) add(column);
  end_row();
}

void CsvTable::begin_cell() {
  if (cells_in_row_++ > 0) held_ += ',';
}

void CsvTable::add(std::string_view text) {
  begin_cell();
  const bool needs_quotes = text.find_first_of(",;\"\t\r\n") != std::string_view::npos;
  if (needs_quotes) held_ += '"';
  if (looks_like_formula(text)) held_ += '\'';
  for (const char letter : text) held_.append(letter == '"' ? 2 : 1, letter);
  if (needs_quotes) held_ += '"';
}

void CsvTable::add(double number) {
  begin_cell();
  if (std::isfinite(number)) fmt::format_to(std::back_inserter(held_), "{}", number);
}

void CsvTable::add_count(std::uint64_t count) {
  begin_cell();
  const fmt::format_int digits(count);
  held_.append(digits.data(), digits.size());
}

void CsvTable::end_row() {
  constexpr std::size_t most_held = std::size_t{4} << 20;
  if (cells_in_row_ != column_count_) throw std::logic_error("a CSV row does not match its header");
  cells_in_row_ = 0;
  held_ += '\n';
  if (held_.size() > most_held) flush();
}

void CsvTable::flush() {
  sink_->write(bytes_of(held_));
  held_.clear();
}

}  // namespace meander
