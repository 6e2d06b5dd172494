// Reads a CSV file by the names of its columns.
#pragma once

#include <boost/tokenizer.hpp>
#include <map>
#include <sstream>
#include <string>
#include <vector>

namespace meander::testing {

struct CsvRow : std::map<std::string, std::string> {
  double operator()(const std::string& column) const { return std::stod(at(column)); }
};

// Quotes within a cell are lost.
inline std::vector<CsvRow> csv_rows(const std::string& text) {
  std::vector<CsvRow> rows;
  std::vector<std::string> header;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    const boost::tokenizer<boost::escaped_list_separator<char>> tokens(line, {"", ",", "\""});
    const std::vector<std::string> cells(tokens.begin(), tokens.end());
    if (header.empty()) {
      header = cells;
      continue;
    }
    CsvRow& row = rows.emplace_back();
    for (std::size_t column = 0; column < header.size(); ++column) row[header[column]] = cells.at(column);
  }
  return rows;
}

}  // namespace meander::testing
