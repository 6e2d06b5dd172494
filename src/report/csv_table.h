// A table with a header, in the CSV of RFC 4180 that pandas, R and spreadsheets read as it is.
#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "capture/byte_sink.h"

namespace meander {

class CsvTable {
 public:
  // The sink must outlive the table.
  CsvTable(ByteSink& sink, const std::vector<std::string_view>& columns);

  // Text stays text: what a spreadsheet would take for a formula gets an apostrophe before it.
  void add(std::string_view text);
  // What is not a number leaves the cell empty.
  void add(double number);
  void add(std::unsigned_integral auto count) { add_count(count); }
  template <class... Cells>
    requires(sizeof...(Cells) > 1)
  void add(const Cells&... cells) {
    (add(cells), ...);
  }
  void end_row();

  // Rows are held back until this is called, or until they would take much memory.
  void flush();

 private:
  void add_count(std::uint64_t count);
  void begin_cell();

  ByteSink* sink_;
  std::size_t column_count_;
  std::size_t cells_in_row_ = 0;
  std::string held_;
};

}  // namespace meander
