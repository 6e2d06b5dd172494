#include "scenario/trace_file.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/text/quantity.h"
#include "core/text/text_file.h"
#include "core/text/words.h"

namespace meander {

std::shared_ptr<const RateTrace> read_trace_file(const std::filesystem::path& path) {
  constexpr double latest_millisecond = 1e11;
  std::vector<Duration> opportunities;
  bool seen_heading = false;
  for_each_line(path, [&](std::string_view line) {
    const auto parts = split_number(unquoted(line));
    if (!parts && opportunities.empty() && !std::exchange(seen_heading, true)) return;
    if (!parts || !parts->unit.empty() || parts->number < 0 || parts->number != std::floor(parts->number)) {
      throw UsageError(fmt::format("{} is not a whole number of milliseconds", in_quotes(line)));
    }
    if (parts->number > latest_millisecond) {
      throw UsageError(
          fmt::format("{} is too late; a trace counts milliseconds from 0, not from 1970", in_quotes(line)));
    }
    const Duration time = std::chrono::milliseconds{std::llround(parts->number)};
    if (!opportunities.empty() && time < opportunities.back()) {
      throw UsageError(
          fmt::format("{} is earlier than the line before it; a trace never goes back", in_quotes(line)));
    }
    opportunities.push_back(time);
  });
  if (opportunities.empty())
    throw UsageError(path.string() + " holds no times; a trace has one millisecond on each line");
  if (opportunities.back() == Duration::zero()) {
    throw UsageError(path.string() + " ends at 0; its last time is its period, and must be above zero");
  }
  return std::make_shared<const RateTrace>(std::move(opportunities), path.string());
}

}  // namespace meander
