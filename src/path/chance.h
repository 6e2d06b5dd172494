#pragma once

#include <optional>

#include "core/random.h"
#include "core/units.h"
#include "wire/packet.h"

namespace meander {

// Mixes each value with the one before it, which is what tc-netem calls correlation.
class Correlator {
 public:
  double next(double fresh, double correlation) {
    last_ = last_ ? (1 - correlation) * fresh + correlation * *last_ : fresh;
    return *last_;
  }

 private:
  std::optional<double> last_;
};

// How likely something is to happen to a packet. Only a netem line sets a correlation.
struct Chance {
  Probability probability;
  double correlation = 0;

  explicit operator bool() const { return static_cast<bool>(probability); }
};

// Decides for each packet whether one kind of thing happens to it.
class Dice {
 public:
  explicit Dice(Identity identity) : identity_(identity) {}

  RandomStream stream_for(const PacketBuffer& packet) const {
    return RandomStream(identity_ / packet.identity);
  }

  bool happens(const Chance& chance, const PacketBuffer& packet) {
    return chance &&
           correlator_.next(stream_for(packet).fraction(), chance.correlation) < chance.probability.fraction;
  }

 private:
  Identity identity_;
  Correlator correlator_;
};

}  // namespace meander
