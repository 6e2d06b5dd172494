#include "core/format.h"

#include <fmt/core.h>

#include <cmath>
#include <initializer_list>

namespace meander {
namespace {

// Each unit is a thousand times the one before it.
std::string scaled(std::int64_t count, std::initializer_list<std::string_view> units) {
  auto value = static_cast<double>(count);
  const auto* unit = units.begin();
  for (; std::abs(value) >= 1000 && unit + 1 != units.end(); ++unit) value /= 1000;
  return fmt::format("{:.9g}{}", value, *unit);
}

}  // namespace

std::string to_text(Duration duration) {
  return duration == Duration::zero() ? "0s" : scaled(duration.count(), {"ns", "us", "ms", "s"});
}

std::string to_text(Bytes size) { return scaled(size.count, {"B", "KB", "MB", "GB", "TB"}); }

std::string to_text(Rate rate) {
  return scaled(rate.bits_per_second, {"bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"});
}

std::string to_text(Probability probability) { return fmt::format("{:.6g}%", probability.fraction * 100); }

std::string to_rough_text(Duration duration) {
  std::int64_t step = 1;
  while (duration.count() / step >= 1000) step *= 10;
  return to_text(Duration{(duration.count() + step / 2) / step * step});
}

std::string count_of(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace meander
