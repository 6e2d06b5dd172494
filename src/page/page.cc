#include "page/page.h"

#include "core/text/words.h"

namespace meander {

// Both are made by embed.cmake.
std::string_view page_styles();
std::string_view page_scripts();

namespace {

std::string replaced(std::string_view text, std::string_view letters,
                     std::initializer_list<std::string_view> replacements) {
  std::string result;
  result.reserve(text.size());
  for (std::size_t at = 0; (at = text.find_first_of(letters)) != std::string_view::npos;
       text.remove_prefix(at + 1))
    result.append(text.substr(0, at)).append(*(replacements.begin() + letters.find(text[at])));
  return result.append(text);
}

}  // namespace

bool is_page_name(const std::string& path) {
  const std::string name = lower_case(path);
  return name.ends_with(".html") || name.ends_with(".htm");
}

void write_page(const std::vector<LabelledReport>& reports, ByteSink& sink) {
  const auto write = [&](std::string_view text) { sink.write(bytes_of(text)); };
  write(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<title>Meander report</title><style>
)");
  write(page_styles());
  write("</style></head><body><main></main><noscript>This page needs JavaScript.</noscript>\n");
  for (const LabelledReport& report : reports) {
    write(R"(<script type="application/json" data-label=")");
    write(replaced(report.label, "&\"<", {"&amp;", "&quot;", "&lt;"}) + "\">");
    // In JSON a "<" can only be in a string, so its escape means the same, and no name can end the element.
    write(replaced(report.json, "<", {"\\u003c"}));
    write("</script>\n");
  }
  write("<script>\n");
  write(page_scripts());
  write("</script></body></html>\n");
}

}  // namespace meander
