#include "capture_header.h"

#include "capture/input_file.h"
#include "capture/pcapng_options.h"
#include "core/text/words.h"
#include "scenario/scenario.h"
#include "scenario/toml_file.h"

namespace meander {

namespace {

std::optional<std::string> recorded_text(const std::string& path) {
  const std::string name = lower_case(path);
  if (!name.ends_with(".pcapng") && !name.ends_with(".pcapng.gz") && !name.ends_with(".pcapng.zst"))
    return std::nullopt;
  std::optional<std::string> text;
  PacketRecord first;
  CaptureInput::open(path).reader->next(first, [&](const Metadata& metadata) {
    const auto* section = std::get_if<SectionStart>(&metadata);
    if (section == nullptr) return;
    pcapng::OptionReader options(section->options, std::endian::little);
    while (const auto option = options.next()) {
      if (option->code != pcapng::comment_option) continue;
      const std::string comment(option->value.begin(), option->value.end());
      if (comment.starts_with("# meander ")) text.emplace();
      if (text) *text += comment;
    }
  });
  if (!text || text->find("version") == std::string::npos)
    throw UsageError(path + " has no scenario in its header");
  return text;
}

}  // namespace

Setting read_scenario_or_capture(const std::string& path) {
  if (lower_case(path).ends_with(".pcap"))
    throw UsageError(path + " holds no scenario: only a pcapng has room for one");
  const std::optional<std::string> text = recorded_text(path);
  return text ? parse_toml(*text, path) : read_scenario_file(path);
}

std::vector<std::string> recorded_values(const std::string& path, std::string_view flag) {
  const std::string text = recorded_text(path).value_or("");
  const std::vector<std::string_view> words = words_of(std::string_view(text).substr(0, text.find('\n')));
  std::vector<std::string> values;
  for (std::size_t index = 1; index < words.size(); ++index) {
    if (words[index - 1] == flag) values.emplace_back(words[index]);
  }
  return values;
}

}  // namespace meander
