#include "path/rate_trace.h"

#include <algorithm>
#include <cmath>

namespace meander {
namespace {

std::int64_t opportunity_at(Int128 position) {
  return static_cast<std::int64_t>(position / RateTrace::opportunity_size.count);
}

Int128 start_of(std::int64_t opportunity) { return Int128{opportunity} * RateTrace::opportunity_size.count; }

}  // namespace

Rate RateTrace::mean_rate() const {
  const auto bits = static_cast<double>(std::ssize(opportunities_) * opportunity_size.bits());
  return {std::max<std::int64_t>(std::llround(bits / to_seconds(period())), 1)};
}

Duration RateTrace::time_of(std::int64_t opportunity) const {
  const std::int64_t count = std::ssize(opportunities_);
  // Anything past the horizon is refused by the scheduler; the bound only prevents overflow.
  const std::int64_t repeats = std::min(opportunity / count, horizon.time_since_epoch() / period() + 1);
  return repeats * period() + opportunities_[static_cast<std::size_t>(opportunity % count)];
}

std::int64_t RateTrace::first_at_or_after(Duration time) const {
  // The instant at which a period ends belongs to that period, whose last line it is.
  const std::int64_t repeats = std::max(time - Duration{1}, Duration::zero()) / period();
  const auto within = std::ranges::lower_bound(opportunities_, time - repeats * period());
  return repeats * std::ssize(opportunities_) + (within - opportunities_.begin());
}

Time TraceSender::send(Time now, Bytes size) {
  if (start_ + trace_->time_of(opportunity_at(position_)) < now) {
    position_ = start_of(trace_->first_at_or_after(now - start_));
  }
  packet_start_ = position_;
  position_ += std::max<std::int64_t>(size.count, 1);
  return start_ + trace_->time_of(opportunity_at(position_ - 1));
}

Bytes TraceSender::interrupt(Time now) {
  const Int128 reached =
      std::clamp(start_of(trace_->first_at_or_after(now - start_)), packet_start_, position_);
  const Bytes unsent{static_cast<std::int64_t>(position_ - reached)};
  position_ = reached;
  return unsent;
}

}  // namespace meander
