#include "meso/key_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander::meso {

const Setting* KeyReader::take(std::string_view key) {
  return *taken_.insert(table_.take(known_.try_emplace(key, lower_case(key)).first->second)).first;
}

void KeyReader::finish() const {
  std::vector<std::string_view> spellings(known_.size());
  std::ranges::transform(known_, spellings.begin(), [](const auto& key) { return key.first; });
  for (const Setting& setting : table_.table().children) {
    if (taken_.contains(&setting)) continue;
    const auto meant = nearest(setting.key, spellings);
    setting.fail(fmt::format("unknown key {}; {}", in_quotes(setting.key),
                             meant ? fmt::format("did you mean \"{}\"?", *meant)
                                   : fmt::format("the choices are: {}", fmt::join(spellings, ", "))));
  }
}

void KeyReader::fail(const std::vector<std::string_view>& keys, std::string_view cause) {
  for (const std::string_view key : keys) {
    if (const Setting* setting = take(key)) setting->fail(cause);
  }
  table_.table().fail(cause);
}

double parse_between(std::string_view text, double lowest, double highest) {
  const double number = parse_number(text);
  if (number < lowest) throw UsageError(fmt::format("it must be at least {}", lowest));
  if (number > highest) throw UsageError(fmt::format("it must be at most {}", highest));
  return number;
}

}  // namespace meander::meso
