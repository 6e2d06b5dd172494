#include "scenario/toml_file.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "core/text/words.h"
#include "scenario/nesting.h"

namespace meander {
namespace {

std::string text_of(const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
  std::ostringstream stream;
  node.visit([&](const auto& value) { stream << value; });
  return stream.str();
}

class Converter {
 public:
  explicit Converter(const std::filesystem::path& path)
      : file_(path.string()), base_(std::make_shared<const std::filesystem::path>(path.parent_path())) {}

  Setting convert(const toml::node& node, std::string_view key, const std::string& dotted) const {
    Setting setting{.key = std::string(key), .base = base_};
    setting.origin =
        dotted.empty() ? file_ : fmt::format("{}:{}: {}", file_, node.source().begin.line, dotted);
    if (const auto* table = node.as_table()) {
      for (const auto& [name, child] : in_written_order(*table)) {
        setting.children.push_back(
            convert(*child, name, dotted + (dotted.empty() ? "" : ".") + std::string(name)));
      }
    } else if (const auto* list = node.as_array()) {
      setting.kind = Setting::Kind::list;
      for (const toml::node& child : *list) setting.children.push_back(convert(child, key, dotted));
    } else {
      setting.kind = Setting::Kind::value;
      setting.text = text_of(node);
    }
    // It could pass for a line of a summary.
    if (key.find('\n') != std::string_view::npos ||
        (key == "name" && setting.text.find('\n') != std::string::npos))
      setting.fail("a name must fit on one line");
    return setting;
  }

 private:
  using Member = std::pair<std::string_view, const toml::node*>;

  static std::vector<Member> in_written_order(const toml::table& table) {
    std::vector<Member> members;
    for (const auto& [name, child] : table) members.emplace_back(name.str(), &child);
    std::ranges::sort(members, [](const Member& left, const Member& right) {
      return left.second->source().begin < right.second->source().begin;
    });
    return members;
  }

  std::string file_;
  std::shared_ptr<const std::filesystem::path> base_;
};

std::string_view advice_for(std::string_view line) {
  if (line.find("\u00a0") != std::string_view::npos) return "; the line has a no-break space";
  if (line.find("\u201c") != std::string_view::npos) return "; use straight quotes";
  const std::size_t equals = line.find('=');
  const bool bare =
      equals != std::string_view::npos && line.find_first_of("\"'[{", equals) == std::string_view::npos;
  return bare ? "; a name, or a value with a unit, needs quotes" : "";
}

}  // namespace

Setting parse_toml(std::string_view text, const std::filesystem::path& path) {
  check_toml_nesting(text, path.string());
  try {
    return Converter(path).convert(toml::parse(text), "", "");
  } catch (const toml::parse_error& error) {
    const std::size_t number = std::max<std::size_t>(error.source().begin.line, 1);
    const std::vector<std::string_view> lines = split(text, "\n");
    const std::string_view line = lines[std::min(number, lines.size()) - 1];
    throw UsageError(fmt::format("{}:{}: not valid TOML at {}: {}{}", path.string(), number, in_quotes(line),
                                 error.description(), advice_for(line)));
  }
}

}  // namespace meander
