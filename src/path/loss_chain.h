// Loss with memory: a Markov chain that takes one step for each packet, and loses it with the
// probability of the state that it has reached.
#pragma once

#include <array>
#include <string>

#include "core/random.h"
#include "core/units.h"

namespace meander {

struct LossChain {
  static constexpr std::size_t state_count = 4;

  struct State {
    Probability loss;
    // The chance of moving to each other state.
    std::array<Probability, state_count> moves{};
  };

  // It starts in the first state.
  std::array<State, state_count> states{};
  std::string text{};

  // Loses `mean` of all packets, in runs whose mean length is `burst`. Needs burst >= mean / (1 - mean).
  static LossChain bursts(Probability mean, double burst);
  static LossChain gilbert_elliott(Probability to_bad, Probability to_good, Probability loss_when_bad,
                                   Probability loss_when_good);
  // The model of Salsano, Ludovici and Ordine, as tc-netem numbers it: 1 receives in a gap, 2 receives in
  // a burst, 3 loses in a burst, 4 loses alone in a gap.
  static LossChain four_state(Probability p13, Probability p31, Probability p32, Probability p23,
                              Probability p14);

  // Moves `state` on, and says whether the packet is lost.
  bool step(std::size_t& state, RandomStream stream) const;
};

}  // namespace meander
