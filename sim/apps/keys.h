// Keys that several applications read alike.
#pragma once

#include "core/text/distribution_text.h"
#include "core/text/setting.h"
#include "core/text/text_file.h"

namespace meander {

enum class Zero : std::uint8_t { allowed, refused };

inline Distribution read_time(const Setting& setting, Zero zero = Zero::allowed) {
  Distribution time = setting.parse(
      [&](std::string_view text) { return parse_distribution(text, Quantity::time, setting.folder()); });
  if (zero == Zero::refused && time.kind == Distribution::Kind::constant)
    setting.parse(parse_positive_duration);
  return time;
}

inline Distribution read_payload_size(const Setting& setting) {
  Distribution size = setting.parse(
      [&](std::string_view text) { return parse_distribution(text, Quantity::size, setting.folder()); });
  if (size.kind == Distribution::Kind::constant) setting.parse(parse_positive_size);
  return size;
}

inline std::string read_named_file(const Setting& setting) {
  return setting.parse([&](std::string_view name) { return read_whole_file(setting.folder() / name); });
}

}  // namespace meander
