#pragma once

#include <map>
#include <set>

#include "core/text/setting.h"

namespace meander::meso {

// A TableReader for keys that are spelled in mixed case.
class KeyReader {
 public:
  explicit KeyReader(const Setting& table) : table_(table) {}

  // Null if it is absent. `key` must outlive the reader.
  const Setting* take(std::string_view key);
  // Blames the first of `keys` that the user has set.
  [[noreturn]] void fail(const std::vector<std::string_view>& keys, std::string_view cause);
  // Throws for the first key that was not taken.
  void finish() const;

 private:
  TableReader table_;
  // Each key as it is spelled, and in lower case.
  std::map<std::string_view, std::string> known_;
  std::set<const Setting*> taken_;
};

// Throws a UsageError.
double parse_between(std::string_view text, double lowest, double highest);

}  // namespace meander::meso
