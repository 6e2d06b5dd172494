// Samples values at regular times, in bounded memory: when it is full, it keeps every other sample and
// doubles its interval. It arms no timer, so it changes nothing in a run.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/scheduler.h"

namespace meander {

class Sampler : Pinned {
 public:
  // A value as it stands, or two running totals whose increases in an interval are divided.
  struct Reading {
    double amount = 0;
    double per = 0;
  };
  struct Source {
    enum class Kind : std::uint8_t { level, ratio };

    std::string name;
    // What it is of: {"flow", "video"}.
    std::vector<std::pair<std::string, std::string>> labels;
    Kind kind = Kind::level;
    std::function<Reading()> read;
  };

  // `most_samples` is even.
  Sampler(Scheduler& scheduler, Duration interval, std::size_t most_samples);
  ~Sampler() { scheduler_.watch(never, {}); }

  // Before the run.
  void add(Source source);

  Duration interval() const { return interval_; }
  const std::vector<Source>& sources() const { return sources_; }
  // The first is at the end of the first interval. NaN where there is none.
  std::vector<double> values_of(std::size_t source) const;

 private:
  void sample();

  Scheduler& scheduler_;
  Duration interval_;
  std::size_t most_samples_;
  std::size_t count_ = 0;
  std::vector<Source> sources_;
  std::vector<std::vector<Reading>> readings_;
};

}  // namespace meander
