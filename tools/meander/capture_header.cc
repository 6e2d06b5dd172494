#include "capture_header.h"

#include "capture/input_file.h"
#include "capture/pcapng_options.h"
#include "core/text/words.h"
#include "scenario/scenario.h"
#include "scenario/toml_file.h"

namespace meander {

Setting read_scenario_or_capture(const std::string& path) {
  const std::string name = lower_case(path);
  if (!name.ends_with(".pcapng") && !name.ends_with(".pcapng.gz") && !name.ends_with(".pcapng.zst"))
    return read_scenario_file(path);
  std::optional<std::string> text;
  CaptureInput::open(path).reader->next([&](const Metadata& metadata) {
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
  return parse_toml(*text, path);
}

}  // namespace meander
