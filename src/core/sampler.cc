#include "core/sampler.h"

#include <cmath>
#include <utility>

namespace meander {

Sampler::Sampler(Scheduler& scheduler, Duration interval, std::size_t most_samples)
    : scheduler_(scheduler), interval_(interval), most_samples_(most_samples) {
  scheduler_.watch(Time{interval_}, call<&Sampler::sample>(this));
}

void Sampler::add(Source source) {
  sources_.push_back(std::move(source));
  readings_.emplace_back();
}

void Sampler::sample() {
  constexpr std::size_t most_readings = 8'000'000;
  for (std::size_t source = 0; source < sources_.size(); ++source)
    readings_[source].push_back(sources_[source].read());
  ++count_;
  if (count_ % 2 == 0 && (count_ > most_samples_ || count_ * sources_.size() > most_readings)) {
    count_ /= 2;
    interval_ *= 2;
    for (std::vector<Reading>& readings : readings_) {
      for (std::size_t index = 0; index < count_; ++index) readings[index] = readings[2 * index + 1];
      readings.resize(count_);
    }
  }
  scheduler_.watch(Time{interval_ * static_cast<std::int64_t>(count_ + 1)}, call<&Sampler::sample>(this));
}

std::vector<double> Sampler::values_of(std::size_t source) const {
  std::vector<double> values;
  values.reserve(count_);
  Reading before;
  for (const Reading& reading : readings_[source]) {
    if (sources_[source].kind == Source::Kind::level) {
      values.push_back(reading.amount);
    } else {
      values.push_back(reading.per > before.per
                           ? (reading.amount - before.amount) / (reading.per - before.per)
                           : std::nan(""));
    }
    before = reading;
  }
  return values;
}

}  // namespace meander
