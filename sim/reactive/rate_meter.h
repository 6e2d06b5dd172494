// The bottleneck of one direction of a recorded connection. Full segments that were sent back to back leave
// it evenly spaced, and so are their acknowledgements, wherever the sniffer stood. Other spacings are
// scattered, so the rate is the one that is commonest by far.
#pragma once

#include "reactive/survey.h"

namespace meander {

class RateMeter {
 public:
  RateMeter(const Survey& survey, Direction direction)
      : sender_(survey.end(direction)), direction_(direction) {}

  // Segments of both directions.
  void add(const SeenSegment& segment);

  // In IP bytes. None if the capture cannot tell.
  std::optional<Rate> by_acknowledgements() const { return of_acknowledgements_.commonest(); }
  std::optional<Rate> by_data() const { return of_data_.commonest(); }

 private:
  class Spacings {
   public:
    void add(std::int64_t bytes, Duration time);
    std::optional<Rate> commonest() const;

   private:
    struct Bin {
      std::int64_t count = 0;
      double bits = 0;
      double seconds = 0;
    };
    // By the logarithm of the rate.
    std::map<int, Bin> bins_;
    std::int64_t count_ = 0;
  };

  std::int64_t on_wire(std::int64_t length) const {
    return length + sender_.segments_in(length) * header_size_;
  }

  const RecordedEnd& sender_;
  Direction direction_;
  std::int64_t header_size_ = 0;
  std::optional<SeenSegment> last_data_;
  std::optional<SeenSegment> last_acknowledgement_;
  std::optional<Time> last_data_back_;
  Spacings of_data_;
  Spacings of_acknowledgements_;
};

}  // namespace meander
