#include "reactive/rate_meter.h"

#include <cmath>

namespace meander {
namespace {

constexpr double bins_per_doubling = 16;
// A seventh either way.
constexpr int bins_around = 3;

}  // namespace

void RateMeter::Spacings::add(std::int64_t bytes, Duration time) {
  ++count_;
  // Packets that come together have met no bottleneck, and count against any.
  if (time < std::chrono::microseconds{2}) return;
  const auto bits = static_cast<double>(bytes * 8);
  Bin& bin = bins_[static_cast<int>(std::log2(bits / to_seconds(time)) * bins_per_doubling)];
  ++bin.count;
  bin.bits += bits;
  bin.seconds += to_seconds(time);
}

std::optional<Rate> RateMeter::Spacings::commonest() const {
  constexpr std::int64_t fewest = 4;
  constexpr double least_share = 0.35;
  Bin best;
  for (const auto& entry : bins_) {
    Bin around;
    for (auto bin = bins_.lower_bound(entry.first - bins_around);
         bin != bins_.upper_bound(entry.first + bins_around); ++bin)
      around = {around.count + bin->second.count, around.bits + bin->second.bits,
                around.seconds + bin->second.seconds};
    if (around.count >= best.count) best = around;
  }
  if (best.count < fewest || static_cast<double>(best.count) < least_share * static_cast<double>(count_))
    return std::nullopt;
  return Rate{std::max<std::int64_t>(std::llround(best.bits / best.seconds), 1)};
}

void RateMeter::add(const SeenSegment& segment) {
  if (segment.is_copy) return;
  if (segment.direction == direction_) {
    if (segment.length == 0) return;
    header_size_ = segment.header_size;
    if (last_data_ && segment.start == last_data_->end() && sender_.is_full(last_data_->length) &&
        sender_.is_full(segment.length))
      of_data_.add(on_wire(segment.length), segment.time - last_data_->time);
    last_data_ = segment;
    return;
  }
  // Acknowledgements that share their way with data queue behind it, and then arrive in a bunch.
  constexpr Duration longest_queue = std::chrono::seconds{1};
  if (segment.length * 2 > sender_.full_size && segment.acknowledged < (last_data_ ? last_data_->end() : 0))
    last_data_back_ = segment.time;
  const bool way_is_clear = !last_data_back_ || segment.time - *last_data_back_ > longest_queue;
  const bool is_plain =
      way_is_clear && segment.has(TcpHeader::ack) && segment.end() == segment.start && !segment.has_blocks;
  if (is_plain && last_acknowledgement_) {
    const std::int64_t acknowledged = segment.acknowledged - last_acknowledgement_->acknowledged;
    if (acknowledged <= 0) return;
    if (acknowledged % sender_.full_size == 0)
      of_acknowledgements_.add(on_wire(acknowledged), segment.time - last_acknowledgement_->time);
  }
  last_acknowledgement_ = is_plain ? std::optional(segment) : std::nullopt;
}

}  // namespace meander
