#include "scenario/toml_text.h"

#include <fmt/core.h>

#include <algorithm>

namespace meander {
namespace {

std::string key_text(const std::string& key) {
  const auto is_bare = [](unsigned char letter) {
    return (letter < 0x80 && std::isalnum(letter) != 0) || letter == '_' || letter == '-';
  };
  return !key.empty() && std::ranges::all_of(key, is_bare) ? key : toml_string(key);
}

std::string inline_text(const Setting& setting) {
  if (setting.kind == Setting::Kind::value) {
    const std::string& text = setting.text;
    const bool is_integer = !text.empty() && text.size() < 19 && (text[0] != '0' || text.size() == 1) &&
                            text.find_first_not_of("0123456789") == std::string::npos;
    return is_integer || text == "true" || text == "false" ? text : toml_string(text);
  }
  const bool is_table = setting.kind == Setting::Kind::table;
  std::string members;
  for (const Setting& child : setting.children) {
    members += members.empty() ? "" : ", ";
    members += (is_table ? key_text(child.key) + " = " : "") + inline_text(child);
  }
  return is_table ? "{" + members + "}" : "[" + members + "]";
}

}  // namespace

std::string toml_string(std::string_view text) {
  std::string result = "\"";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (letter == '"' || letter == '\\') result += '\\';
    result += code < ' ' || code == 0x7f ? fmt::format("\\u{:04x}", code) : std::string(1, letter);
  }
  return result + '"';
}

std::string reproducing_text(const Setting& root, std::string_view command) {
  std::string text = fmt::format("# meander {}\n", command);
  // The version and the seed are both 1 unless they are given.
  for (const std::string_view key : {"version", "seed"}) {
    if (TableReader(root).take(key) == nullptr) text += fmt::format("{} = 1\n", key);
  }
  for (const Setting& child : root.children) text += key_text(child.key) + " = " + inline_text(child) + "\n";
  return text;
}

}  // namespace meander
