// Small helpers for text that people type.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace meander {

// Also removes no-break spaces, which word processors and web pages put in.
std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
// The trimmed parts between any of `separators`, empty ones too.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
// The same without the empty ones.
std::vector<std::string_view> words_of(std::string_view text, std::string_view separators = " \t\n\r");
// Without a pair of quotes around it.
std::string_view unquoted(std::string_view text);
// In quotes, cut to a readable length, with control characters replaced.
std::string in_quotes(std::string_view text);

// The candidate that `word` is most likely a slip for, if any is close.
std::optional<std::string_view> nearest(std::string_view word,
                                        const std::vector<std::string_view>& candidates);
// `did you mean "x"?`, or else the list of candidates.
std::string suggest(std::string_view word, const std::vector<std::string_view>& candidates);
// Of a table whose rows each have a `name`.
template <class Rows>
std::vector<std::string_view> names_of(const Rows& rows) {
  std::vector<std::string_view> names;
  names.reserve(std::size(rows));
  for (const auto& row : rows) names.emplace_back(row.name);
  return names;
}

// The position of `word` among `choices`, in any letter case. Throws a UsageError if it is not one.
std::size_t choose(std::string_view word, const std::vector<std::string_view>& choices);

}  // namespace meander
