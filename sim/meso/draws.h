// What users and hosts are like (3.2.2 and 3.2.4). Each draw has its own stream, named by its purpose, its
// host and the host's turn, so two runs that differ in one parameter share all the other draws.
#pragma once

#include "core/distribution.h"
#include "meso/parameters.h"

namespace meander::meso {

// A source's n-th period of thinking and then sending.
struct Turn {
  SourceId source = 0;
  std::uint32_t number = 0;
};

class Draws {
 public:
  Draws(const Parameters& parameters, Identity identity);

  // The same for the whole run.
  Algorithm algorithm_of(SourceId source) const;
  double speed_of_source(SourceId source) const { return speed(source_speed_ / source); }
  double speed_of_receiver(std::uint32_t receiver) const { return speed(receiver_speed_ / receiver); }
  // By its wave.
  Step first_start(SourceId source) const;

  // At least a step.
  Step think_time(Turn turn) const;
  std::uint64_t file_packets(Turn turn, FlowClass flow_class, Step connected) const;
  RandomStream for_receiver(Turn turn) const { return RandomStream(receiver_ / turn.source / turn.number); }

 private:
  double speed(Identity host) const;

  const Parameters& parameters_;
  Distribution thinking_;
  Distribution file_;
  Identity algorithm_;
  Identity source_speed_;
  Identity receiver_speed_;
  Identity start_;
  Identity think_;
  Identity size_;
  Identity receiver_;
};

}  // namespace meander::meso
