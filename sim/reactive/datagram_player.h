#pragma once

#include "reactive/datagram_script.h"

namespace meander {

// Sends a flow's recorded packets, unchanged, when its script says. `shift` is how much later than recorded
// it starts.
std::unique_ptr<Player> make_datagram_player(Theatre& theatre, Flow& flow, DatagramScript script,
                                             Duration shift);

}  // namespace meander
