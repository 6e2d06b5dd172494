#pragma once

// The libraries that read TOML and XML recurse once for each level, so the depth is checked before they run.

#include <string>
#include <string_view>

namespace meander {

// Both throw a UsageError with the file's name and the line.
void check_toml_nesting(std::string_view text, const std::string& file);
void check_xml_nesting(std::string_view text, const std::string& file);

}  // namespace meander
