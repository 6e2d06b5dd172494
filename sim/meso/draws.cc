#include "meso/draws.h"

#include <cmath>

namespace meander::meso {
namespace {

Step whole_steps(double steps) {
  return static_cast<Step>(std::llround(std::min<double>(steps, most_steps)));
}

// The share in which `point` falls when they are laid end to end; their count if it is beyond them.
template <std::size_t Count>
std::size_t share_at(const std::array<Probability, Count>& shares, double point) {
  std::size_t index = 0;
  for (; index < Count && point >= shares[index].fraction; ++index) point -= shares[index].fraction;
  return index;
}

}  // namespace

Draws::Draws(const Parameters& parameters, Identity identity)
    : parameters_(parameters),
      thinking_{Distribution::Kind::exponential, parameters.think_steps},
      file_{Distribution::Kind::pareto, parameters.file_packets, parameters.file_shape},
      algorithm_(identity / "algorithm"),
      source_speed_(identity / "source speed"),
      receiver_speed_(identity / "receiver speed"),
      start_(identity / "start"),
      think_(identity / "think"),
      size_(identity / "size"),
      receiver_(identity / "receiver") {}

Algorithm Draws::algorithm_of(SourceId source) const {
  RandomStream random(algorithm_ / source);
  // The shares may add up to a little less than 1.
  for (;;) {
    const std::size_t index = share_at(parameters_.algorithm_share, random.fraction());
    if (index < algorithm_names.size()) return static_cast<Algorithm>(index);
  }
}

double Draws::speed(Identity host) const {
  return RandomStream(host).happens(parameters_.fast_host) ? parameters_.fast_host_speed
                                                           : parameters_.host_speed;
}

Step Draws::first_start(SourceId source) const {
  RandomStream random(start_ / source);
  const std::size_t wave = share_at(parameters_.wave_share, random.fraction());
  return whole_steps(thinking_.draw(random) * static_cast<double>(wave) / 3);
}

Step Draws::think_time(Turn turn) const {
  RandomStream random(think_ / turn.source / turn.number);
  return std::max<Step>(whole_steps(thinking_.draw(random)), 1);
}

std::uint64_t Draws::file_packets(Turn turn, FlowClass flow_class, Step connected) const {
  RandomStream random(size_ / turn.source / turn.number);
  double packets = std::max(std::round(file_.draw(random)), 1.0);
  if (random.happens(parameters_.linked_file)) packets *= parameters_.linked_file_factor;
  if (flow_class == FlowClass::dd && connected >= parameters_.step_at(parameters_.jumbo_from) &&
      connected < parameters_.step_at(parameters_.jumbo_until))
    packets *= parameters_.jumbo_factor;
  return static_cast<std::uint64_t>(std::llround(std::min(packets, 1e18)));
}

}  // namespace meander::meso
