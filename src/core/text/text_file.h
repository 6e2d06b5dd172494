// The one place where files that people write are read.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace meander {

// UTF-8 with LF line ends, from UTF-8 or UTF-16, with or without a byte-order mark, and any line ends.
std::string decode_text(std::string bytes);

// Throws a UsageError if the file cannot be read.
std::string read_whole_file(const std::filesystem::path& path);
// The same, also if it is not text.
std::string read_text_file(const std::filesystem::path& path);

// Calls `handle` with each line that holds more than spaces and a # comment. A UsageError from it gains
// the file's name and the line's number.
void for_each_line(const std::filesystem::path& path, const std::function<void(std::string_view)>& handle);

}  // namespace meander
