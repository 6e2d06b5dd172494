// A link that can send only at recorded instants, in mahimahi's manner.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/time.h"
#include "core/units.h"

namespace meander {

class RateTrace {
 public:
  static constexpr Bytes opportunity_size{1504};
  // mahimahi counts the four bytes that its TUN device puts before each packet.
  static constexpr Bytes packet_overhead{4};

  // `opportunities` never decrease. The last is above zero, and is the period with which they repeat.
  RateTrace(std::vector<Duration> opportunities, std::string file)
      : opportunities_(std::move(opportunities)), file_(std::move(file)) {}

  const std::string& file() const { return file_; }
  Duration period() const { return opportunities_.back(); }
  Rate mean_rate() const;

  // Opportunities are numbered from 0 through all repeats.
  Duration time_of(std::int64_t opportunity) const;
  std::int64_t first_at_or_after(Duration time) const;

 private:
  std::vector<Duration> opportunities_;
  std::string file_;
};

// Spends a trace's opportunities on packets. What no packet is there to use is lost.
class TraceSender {
 public:
  TraceSender(std::shared_ptr<const RateTrace> trace, Time start) : trace_(std::move(trace)), start_(start) {}

  // Returns when the last of `size`, which is ready at `now`, is sent.
  Time send(Time now, Bytes size);
  // Stops sending, and returns what had not gone before `now`.
  Bytes interrupt(Time now);

 private:
  std::shared_ptr<const RateTrace> trace_;
  Time start_;
  // In bytes, along all opportunities laid end to end.
  Int128 packet_start_ = 0;
  Int128 position_ = 0;
};

}  // namespace meander
