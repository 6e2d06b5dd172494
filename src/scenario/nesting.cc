#include "scenario/nesting.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/error.h"
#include "core/text/setting.h"

namespace meander {
namespace {

[[noreturn]] void refuse_depth(std::string_view text, std::size_t at, const std::string& file) {
  throw UsageError(fmt::format("{}:{}: it is nested deeper than the limit of {} levels", file,
                               std::ranges::count(text.substr(0, at), '\n') + 1, deepest_nesting));
}

// The place of the last letter of the next `mark`, or the end of the text.
std::size_t end_of(std::string_view mark, std::string_view text, std::size_t from) {
  const std::size_t found = text.find(mark, from);
  return found == std::string_view::npos ? text.size() : found + mark.size() - 1;
}

std::size_t end_of_toml_string(std::string_view text, std::size_t start) {
  const char quote = text[start];
  const std::string mark(text.substr(start, 3) == std::string(3, quote) ? 3 : 1, quote);
  for (std::size_t at = start + mark.size(); at < text.size(); ++at) {
    if (quote == '"' && text[at] == '\\') {
      ++at;
    } else if (text.substr(at).starts_with(mark)) {
      // A long string may end in quotes of its own.
      return mark.size() == 1 ? at : std::min(text.find_first_not_of(quote, at), text.size()) - 1;
    }
  }
  return text.size();
}

// The ">" of the tag that starts at `start`, which is not one inside an attribute's value.
std::size_t end_of_tag(std::string_view text, std::size_t start) {
  std::size_t at = start;
  while (at < text.size() && text[at] != '>') {
    const bool opens_value = text[at] == '"' || text[at] == '\'';
    at = (opens_value ? end_of(text.substr(at, 1), text, at + 1) : at) + 1;
  }
  return std::min(at, text.size());
}

}  // namespace

void check_toml_nesting(std::string_view text, const std::string& file) {
  std::size_t brackets = 0;
  std::size_t dots_in_key = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '"' || letter == '\'') at = end_of_toml_string(text, at);
    if (letter == '#') at = end_of("\n", text, at);
    if (letter == '[' || letter == '{') ++brackets;
    if ((letter == ']' || letter == '}') && brackets > 0) --brackets;
    if (letter == '.') ++dots_in_key;
    if (letter == '=' || letter == ',' || letter == '\n' || letter == '#') dots_in_key = 0;
    if (brackets + dots_in_key > deepest_nesting) refuse_depth(text, at, file);
  }
}

void check_xml_nesting(std::string_view text, const std::string& file) {
  std::size_t depth = 0;
  for (std::size_t at = text.find('<'); at != std::string_view::npos; at = text.find('<', at)) {
    const std::string_view tag = text.substr(at);
    if (tag.starts_with("<!--")) {
      at = end_of("-->", text, at + 4);
    } else if (tag.starts_with("<![CDATA[")) {
      at = end_of("]]>", text, at);
    } else if (tag.starts_with("<?")) {
      at = end_of("?>", text, at + 2);
    } else if (tag.starts_with("<!") || tag.starts_with("</")) {
      if (tag[1] == '/' && depth > 0) --depth;
      at = end_of(">", text, at);
    } else {
      at = end_of_tag(text, at);
      if (text[at - 1] != '/') ++depth;
      if (depth > deepest_nesting) refuse_depth(text, at, file);
    }
  }
}

}  // namespace meander
