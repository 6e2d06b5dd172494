// The one place where files that people write are read.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include "core/units.h"

namespace meander {

// UTF-8 with LF line ends, from UTF-8 or UTF-16, with or without a byte-order mark, and any line ends.
std::string decode_text(std::string bytes);

inline constexpr Bytes largest_file{std::int64_t{256} << 20};
// Scenarios and maps take up to a hundred times their size once they are read.
inline constexpr Bytes largest_description{std::int64_t{16} << 20};

// Throws a UsageError if the file cannot be read. A device is never opened, since that alone can have
// effects.
std::string read_whole_file(const std::filesystem::path& path, Bytes limit = largest_file);
// The same, also if it is not text.
std::string read_text_file(const std::filesystem::path& path, Bytes limit = largest_file);

// Calls `handle` with each line that holds more than spaces and a # comment. A UsageError from it gains
// the file's name and the line's number.
void for_each_line(const std::filesystem::path& path, const std::function<void(std::string_view)>& handle);

}  // namespace meander
