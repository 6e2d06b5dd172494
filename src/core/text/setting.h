// Settings as the user wrote them, from a file, a flag or --set, each knowing where it came from.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.h"

namespace meander {

struct Extensions;

// Of keys, tables and lists. A scenario needs ten.
inline constexpr std::size_t deepest_nesting = 64;

struct Setting {
  enum class Kind : std::uint8_t { value, table, list };

  Kind kind = Kind::table;
  std::string key{};
  // "lab.toml:12: path.delay", or "--delay".
  std::string origin{};
  // Where the names of files in it start from. Null for the working directory.
  std::shared_ptr<const std::filesystem::path> base{};
  std::string text{};
  std::vector<Setting> children{};
  const Extensions* extensions = nullptr;

  std::filesystem::path folder() const { return base ? *base : std::filesystem::path{}; }
  // Throws a UsageError that starts with the origin.
  [[noreturn]] void fail(std::string_view cause) const;

  // The text of a value, or of a list of values with commas between them.
  std::string value() const;
  // Gives value() to `parser`, and the origin to its UsageError.
  template <class Parser>
  auto parse(Parser parser) const {
    const std::string whole = value();
    try {
      return parser(std::string_view(whole));
    } catch (const UsageError& error) {
      fail(error.what());
    }
  }
  // The members of a list. Anything else is a list of itself.
  std::vector<const Setting*> items() const;

  // Sets `dotted_key`, making tables on the way. A number in it picks a member of a list, from 1.
  Setting& assign(std::string_view dotted_key, std::string_view value_text, const std::string& value_origin);
  // Does the same for "KEY=VALUE", as given to `flag`.
  void assign(std::string_view assignment, std::string_view flag);
  // The table under `name`, which is made if it is not there.
  Setting& table(std::string_view name, const std::string& table_origin);
  // Adds an empty table to the list under `name`.
  Setting& append(std::string_view name, const std::string& table_origin);
  // Lets it and all under it name these.
  void extend(const Extensions& added);
};

// The two halves of "KEY=VALUE", as given to `flag`.
std::pair<std::string_view, std::string_view> split_assignment(std::string_view assignment,
                                                               std::string_view flag);

inline Setting flag_value(std::string flag, std::string_view text) {
  return {.kind = Setting::Kind::value, .origin = std::move(flag), .text = std::string(text)};
}

inline std::vector<Setting> flag_values(const std::string& flag, const std::vector<std::string>& texts) {
  std::vector<Setting> values;
  values.reserve(texts.size());
  for (const std::string& text : texts) values.push_back(flag_value(flag, text));
  return values;
}

// Hands out a table's keys, so that one that nobody asked for is refused and not ignored. Keys are matched
// in any letter case, and with "-" for "_".
class TableReader {
 public:
  explicit TableReader(const Setting& table);

  const Setting& table() const { return table_; }
  // Null if it is absent. `key` must outlive the reader.
  const Setting* take(std::string_view key);
  const Setting& require(std::string_view key);
  // The items() of its setting, or none.
  std::vector<const Setting*> take_items(std::string_view key) {
    const Setting* setting = take(key);
    return setting == nullptr ? std::vector<const Setting*>{} : setting->items();
  }

  template <class Parser>
  auto optional(std::string_view key, Parser parser) -> std::optional<decltype(parser(key))> {
    const Setting* setting = take(key);
    return setting != nullptr ? std::optional(setting->parse(parser)) : std::nullopt;
  }
  // Leaves `target` as it is if the key is absent.
  template <class Target, class Parser>
  void read(std::string_view key, Target& target, Parser parser) {
    if (const Setting* setting = take(key)) target = setting->parse(parser);
  }

  // Throws for the first key that was not taken, with the nearest that could have been.
  void finish() const;

 private:
  const Setting& table_;
  std::vector<std::string> plain_keys_;
  std::vector<std::string_view> known_;
};

}  // namespace meander
