// A list of points, as a spreadsheet or a design tool saves it.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/format.h"
#include "core/text/text_file.h"
#include "core/text/words.h"
#include "sweep/design.h"

namespace meander::sweep {
namespace {

using Row = std::vector<std::string>;

// No setting has a line break in it, so a row is a line.
Row cells_of(std::string_view line, char separator) {
  Row cells(1);
  bool is_quoted = false;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line[at] == '"') {
      if (!is_quoted && at > 0 && line[at - 1] == '"') cells.back() += '"';
      is_quoted = !is_quoted;
    } else if (line[at] == separator && !is_quoted) {
      cells.emplace_back();
    } else {
      cells.back() += line[at];
    }
  }
  if (is_quoted) throw UsageError("a quote is not closed");
  for (std::string& cell : cells) cell = std::string(trim(cell));
  return cells;
}

class ListReader {
 public:
  void read(std::string_view line) {
    if (line.find_first_not_of(",;|\t\" ") == std::string_view::npos || trim(line).starts_with('#')) return;
    if (separator_ == 0 && lower_case(line).starts_with("sep=")) return;
    separator_ == 0 ? read_header(line) : read_point(line);
  }

  Design design{{}, {}, {}};

 private:
  void read_header(std::string_view line) {
    const std::size_t first = line.find_first_of(",;|\t");
    separator_ = first == std::string_view::npos ? ',' : line[first];
    header_ = cells_of(line, separator_);
    for (const std::string& key : header_) {
      if (!key.empty()) design.factors.push_back({key, {key}, {}});
    }
    places_.resize(design.factors.size());
  }

  void read_point(std::string_view line) {
    Row cells = cells_of(line, separator_);
    if (!is_within_header(cells)) {
      throw UsageError(
          fmt::format("the row has {} for the {} of the first row; a value with \"{}\" in it needs quotes",
                      count_of(cells.size(), "value"), count_of(design.factors.size(), "key"), separator_));
    }
    Point point;
    for (std::size_t column = 0; column < cells.size() && column < header_.size(); ++column) {
      if (header_[column].empty()) continue;
      std::vector<std::string>& levels = design.factors[point.size()].levels;
      const auto [place, is_new] = places_[point.size()].emplace(cells[column], levels.size());
      if (is_new) levels.push_back(cells[column]);
      point.push_back(place->second);
    }
    if (!seen_.insert(point).second)
      throw UsageError("the row repeats an earlier one; --seeds repeats points");
    design.points.push_back(std::move(point));
  }

  // Spreadsheets add empty columns, which mean nothing.
  bool is_within_header(const Row& cells) const {
    for (std::size_t column = 0; column < std::max(cells.size(), header_.size()); ++column) {
      const bool has_key = column < header_.size() && !header_[column].empty();
      if (column < cells.size() ? !has_key && !cells[column].empty() : has_key) return false;
    }
    return true;
  }

  char separator_ = 0;
  Row header_;
  // Of each factor's levels.
  std::vector<std::map<std::string, std::size_t>> places_;
  std::set<Point> seen_;
};

}  // namespace

Design read_point_list(const std::filesystem::path& path) {
  const std::string text = read_text_file(path);
  ListReader reader;
  std::string_view rest = text;
  for (std::size_t number = 1; !rest.empty(); ++number) {
    // Not trimmed: a tab at either end stands for an empty cell.
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    try {
      reader.read(line);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{}:{}: {}", path.string(), number, error.what()));
    }
  }
  if (reader.design.points.empty())
    throw UsageError(path.string() +
                     " has no points; write the keys in its first row, and a point in each other");
  return std::move(reader.design);
}

}  // namespace meander::sweep
