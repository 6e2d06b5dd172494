#include "path/loss_chain.h"

#include <fmt/core.h>

#include "core/format.h"

namespace meander {

LossChain LossChain::bursts(Probability mean, double burst) {
  // A run ends with chance 1/burst, and the bad state's share is to_bad / (to_bad + to_good).
  const double to_good = 1 / burst;
  const double to_bad = to_good * mean.fraction / (1 - mean.fraction);
  return gilbert_elliott({to_bad}, {to_good}, {1}, {0});
}

LossChain LossChain::gilbert_elliott(Probability to_bad, Probability to_good, Probability loss_when_bad,
                                     Probability loss_when_good) {
  LossChain chain;
  State& good = chain.states[0];
  State& bad = chain.states[1];
  good.loss = loss_when_good;
  good.moves[1] = to_bad;
  bad.loss = loss_when_bad;
  bad.moves[0] = to_good;
  chain.text = fmt::format("gilbert-elliott({},{},{},{})", to_text(to_bad), to_text(to_good),
                           to_text(loss_when_bad), to_text(loss_when_good));
  return chain;
}

LossChain LossChain::four_state(Probability p13, Probability p31, Probability p32, Probability p23,
                                Probability p14) {
  LossChain chain;
  chain.states = {State{{0}, {{{}, {}, p13, p14}}},  //
                  State{{0}, {{{}, {}, p23, {}}}},   //
                  State{{1}, {{p31, p32, {}, {}}}},  //
                  State{{1}, {{{1}, {}, {}, {}}}}};
  chain.text = fmt::format("in four states (p13 {}, p31 {}, p32 {}, p23 {}, p14 {})", to_text(p13),
                           to_text(p31), to_text(p32), to_text(p23), to_text(p14));
  return chain;
}

bool LossChain::step(std::size_t& state, RandomStream stream) const {
  double draw = stream.fraction();
  for (std::size_t target = 0; target < state_count; ++target) {
    draw -= states[state].moves[target].fraction;
    if (draw < 0) {
      state = target;
      break;
    }
  }
  return stream.happens(states[state].loss);
}

}  // namespace meander
