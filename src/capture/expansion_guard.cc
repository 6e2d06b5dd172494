#include "capture/expansion_guard.h"

#include <fmt/core.h>

namespace meander {

std::optional<std::string> ExpansionGuard::check(Position position, std::optional<Timestamp> time) {
  constexpr std::uint64_t ratio_limit = 10'000;
  constexpr std::uint64_t size_without_limit = std::uint64_t{256} << 20;
  constexpr std::uint64_t ratio_limit_at_one_time = 100;
  constexpr std::uint64_t records_without_limit = 1'000'000;

  if (position.plain > size_without_limit && position.plain / ratio_limit > position.compressed)
    return fmt::format("{} bytes have become {}", position.compressed, position.plain);
  if (time && *time > latest_) {
    latest_ = *time;
    at_latest_ = position;
    records_since_ = 0;
    return std::nullopt;
  }
  const std::uint64_t plain = position.plain - at_latest_.plain;
  const std::uint64_t compressed = position.compressed - at_latest_.compressed;
  ++records_since_;
  if ((plain > size_without_limit || records_since_ > records_without_limit) &&
      plain / ratio_limit_at_one_time > compressed) {
    return fmt::format("{} bytes have become {}, in {} records whose time does not move on", compressed,
                       plain, records_since_);
  }
  return std::nullopt;
}

}  // namespace meander
