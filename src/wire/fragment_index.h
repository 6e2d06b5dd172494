#pragma once

#include <memory>
#include <optional>

#include "wire/flow_key.h"

namespace meander {

// Only a datagram's first fragment has its ports. This remembers them for the others, in bounded memory.
class FragmentIndex : Pinned {
 public:
  FragmentIndex();
  ~FragmentIndex();

  // Call it for every first fragment.
  void learn(const PacketBuffer& first, Time now);
  // The key of a later fragment's datagram, if its first fragment was seen lately.
  std::optional<FlowKey> find(const PacketBuffer& later, Time now) const;

 private:
  struct Generations;
  std::unique_ptr<Generations> generations_;
};

}  // namespace meander
