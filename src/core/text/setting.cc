#include "core/text/setting.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander {
namespace {

std::string plain(std::string_view key) {
  std::string result = lower_case(key);
  std::ranges::replace(result, '-', '_');
  return result;
}

Setting& child_to_assign(Setting& parent, std::string_view key, const std::string& origin) {
  if (parent.kind == Setting::Kind::value) {
    throw UsageError(fmt::format("{}: {} is a value, with no keys under it", origin, in_quotes(parent.key)));
  }
  if (parent.kind == Setting::Kind::list) {
    const auto number = split_number(key);
    if (!number || !number->unit.empty() || number->number < 1 ||
        number->number > static_cast<double>(parent.children.size())) {
      throw UsageError(fmt::format("{}: {} is a list; pick a member by its number, from 1 to {}", origin,
                                   in_quotes(parent.key), parent.children.size()));
    }
    return parent.children[static_cast<std::size_t>(number->number) - 1];
  }
  if (parent.children.empty() && key.find_first_not_of("0123456789") == std::string_view::npos) {
    throw UsageError(fmt::format("{}: there is no {} {}", origin, parent.key, key));
  }
  auto found = std::ranges::find(parent.children, key, &Setting::key);
  if (found == parent.children.end()) {
    found =
        std::ranges::find(parent.children, plain(key), [](const Setting& child) { return plain(child.key); });
  }
  if (found != parent.children.end()) return *found;
  return parent.children.emplace_back(Setting{.key = std::string(key), .origin = origin});
}

}  // namespace

void Setting::fail(std::string_view cause) const { throw UsageError(fmt::format("{}: {}", origin, cause)); }

std::string Setting::value() const {
  if (kind == Kind::value) return text;
  std::string joined;
  if (kind == Kind::table) fail("needs a value here, not a table");
  for (const Setting& child : children) {
    if (child.kind != Kind::value) fail("needs a value here, not a list of tables or lists");
    joined += (joined.empty() ? "" : ",") + child.text;
  }
  return joined;
}

std::vector<const Setting*> Setting::items() const {
  if (kind != Kind::list) return {this};
  std::vector<const Setting*> members;
  members.reserve(children.size());
  for (const Setting& child : children) members.push_back(&child);
  return members;
}

Setting& Setting::assign(std::string_view dotted_key, std::string_view value_text,
                         const std::string& value_origin) {
  Setting* target = this;
  const std::vector<std::string_view> parts = words_of(dotted_key, ".[]");
  if (parts.size() > deepest_nesting)
    throw UsageError(fmt::format("{} is nested deeper than the limit of {} levels", in_quotes(dotted_key),
                                 deepest_nesting));
  for (const std::string_view part : parts) target = &child_to_assign(*target, part, value_origin);
  if (target == this) throw UsageError(value_origin + ": the key is missing");
  if (target->kind == Kind::table && !target->children.empty()) {
    throw UsageError(
        fmt::format("{}: {} is a table; set one of the keys under it", value_origin, in_quotes(dotted_key)));
  }
  return *target = {.kind = Kind::value,
                    .key = target->key,
                    .origin = value_origin,
                    .text = std::string(value_text)};
}

void Setting::assign(std::string_view assignment, std::string_view flag) {
  const auto [dotted_key, value_text] = split_assignment(assignment, flag);
  assign(dotted_key, value_text, fmt::format("{} {}", flag, dotted_key));
}

Setting& Setting::table(std::string_view name, const std::string& table_origin) {
  const auto found = std::ranges::find(children, name, &Setting::key);
  if (found != children.end()) return *found;
  return children.emplace_back(Setting{.key = std::string(name), .origin = table_origin});
}

Setting& Setting::append(std::string_view name, const std::string& table_origin) {
  Setting& list = child_to_assign(*this, name, table_origin);
  if (list.kind != Kind::list) {
    Setting alone = std::exchange(list, {.kind = Kind::list, .key = list.key, .origin = list.origin});
    if (alone.kind == Kind::value || !alone.children.empty()) list.children.push_back(std::move(alone));
  }
  return list.children.emplace_back(Setting{.key = list.key, .origin = table_origin});
}

void Setting::extend(const Extensions& added) {
  extensions = &added;
  for (Setting& child : children) child.extend(added);
}

std::pair<std::string_view, std::string_view> split_assignment(std::string_view assignment,
                                                               std::string_view flag) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos)
    throw UsageError(fmt::format("{}: {} is not KEY=VALUE", flag, in_quotes(assignment)));
  return {trim(assignment.substr(0, equals)), unquoted(trim(assignment.substr(equals + 1)))};
}

TableReader::TableReader(const Setting& table) : table_(table) {
  if (table.kind != Setting::Kind::table) {
    table.fail(table.kind == Setting::Kind::list ? "needs one table here, written with single brackets"
                                                 : "needs a table of keys here, not a value");
  }
  for (const Setting& child : table.children) plain_keys_.push_back(plain(child.key));
}

const Setting* TableReader::take(std::string_view key) {
  if (std::ranges::find(known_, key) == known_.end()) known_.push_back(key);
  const Setting* found = nullptr;
  for (std::size_t child = 0; child < plain_keys_.size(); ++child) {
    if (plain_keys_[child] != key) continue;
    if (found != nullptr) table_.children[child].fail("is already set at " + found->origin);
    found = &table_.children[child];
  }
  return found;
}

const Setting& TableReader::require(std::string_view key) {
  if (const Setting* setting = take(key)) return *setting;
  for (const Setting& child : table_.children) {
    const bool is_known = std::ranges::find(known_, plain(child.key)) != known_.end();
    if (!is_known && nearest(child.key, {key}))
      child.fail(fmt::format("unknown key; did you mean \"{}\"?", key));
  }
  table_.fail(fmt::format("the key \"{}\" is missing", key));
}

void TableReader::finish() const {
  for (std::size_t index = 0; index < plain_keys_.size(); ++index) {
    if (std::ranges::find(known_, plain_keys_[index]) != known_.end()) continue;
    const Setting& child = table_.children[index];
    child.fail(fmt::format("unknown key {}; {}", in_quotes(child.key), suggest(plain_keys_[index], known_)));
  }
}

}  // namespace meander
