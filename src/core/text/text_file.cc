#include "core/text/text_file.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <boost/locale/encoding_utf.hpp>
#include <cerrno>
#include <utility>

#include "core/descriptor.h"
#include "core/error.h"
#include "core/text/words.h"

namespace meander {
namespace {

std::string from_utf16(std::string_view bytes, bool big_endian) {
  std::u16string units;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    const auto high = static_cast<unsigned char>(bytes[big_endian ? at : at + 1]);
    const auto low = static_cast<unsigned char>(bytes[big_endian ? at + 1 : at]);
    units.push_back(static_cast<char16_t>(high << 8 | low));
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

// What is not UTF-8 is taken as Latin-1. That reads "µs" right, and other letters only matter in comments.
std::string as_utf8(const std::string& bytes) {
  try {
    return boost::locale::conv::utf_to_utf<char>(bytes, boost::locale::conv::stop);
  } catch (const boost::locale::conv::conversion_error&) {
    std::u16string units;
    for (const char byte : bytes) units.push_back(static_cast<unsigned char>(byte));
    return boost::locale::conv::utf_to_utf<char>(units);
  }
}

}  // namespace

std::string decode_text(std::string bytes) {
  // Without a mark, UTF-16 shows in the zero half of its first character.
  if (bytes.starts_with("\xff\xfe") || (bytes.size() >= 2 && bytes[0] != 0 && bytes[1] == 0)) {
    bytes = from_utf16(bytes, false);
  } else if (bytes.starts_with("\xfe\xff") || (bytes.size() >= 2 && bytes[0] == 0 && bytes[1] != 0)) {
    bytes = from_utf16(bytes, true);
  } else {
    bytes = as_utf8(bytes);
  }
  std::string_view rest = bytes;
  constexpr std::string_view mark = "\xef\xbb\xbf";
  while (rest.starts_with(mark)) rest.remove_prefix(mark.size());
  std::string text;
  text.reserve(rest.size());
  for (std::size_t at = 0; at < rest.size(); ++at) {
    const bool before_line_feed = at + 1 < rest.size() && rest[at + 1] == '\n';
    if (rest[at] != '\r') {
      text.push_back(rest[at]);
    } else if (!before_line_feed) {
      text.push_back('\n');
    }
  }
  return text;
}

std::string read_whole_file(const std::filesystem::path& path, Bytes limit) {
  const auto fail = [&](const std::string& cause) {
    throw UsageError(fmt::format("cannot read {}: {}", path.string(), cause));
  };
  std::error_code ignored;
  const std::filesystem::file_status status = std::filesystem::status(path, ignored);
  if (is_character_file(status) || is_block_file(status)) fail("it is a device, not a file");
  const auto check_size = [&](std::uintmax_t size) {
    if (std::cmp_greater(size, limit.count))
      fail(fmt::format("it is larger than the limit of {} MiB", limit.count >> 20));
  };
  if (is_regular_file(status)) check_size(std::filesystem::file_size(path, ignored));
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) fail(errno_text(errno));
  std::string bytes;
  std::array<char, 65536> chunk{};
  while (const ssize_t count = ::read(file.get(), chunk.data(), chunk.size())) {
    if (count < 0) fail(errno_text(errno));
    bytes.append(chunk.data(), static_cast<std::size_t>(count));
    check_size(bytes.size());
  }
  return bytes;
}

std::string read_text_file(const std::filesystem::path& path, Bytes limit) {
  std::string text = decode_text(read_whole_file(path, limit));
  if (text.find('\0') != std::string::npos)
    throw UsageError(fmt::format("cannot read {}: it is not text in UTF-8 or UTF-16", path.string()));
  return text;
}

void for_each_line(const std::filesystem::path& path, const std::function<void(std::string_view)>& handle) {
  const std::string text = read_text_file(path);
  std::string_view rest = text;
  for (std::size_t number = 1; !rest.empty(); ++number) {
    const std::string_view whole = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(whole.size() + 1, rest.size()));
    const std::string_view line = trim(whole.substr(0, whole.find('#')));
    try {
      if (!line.empty()) handle(line);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{}:{}: {}", path.string(), number, error.what()));
    }
  }
}

}  // namespace meander
