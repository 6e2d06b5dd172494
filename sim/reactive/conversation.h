#pragma once

#include "reactive/player.h"
#include "reactive/survey.h"

namespace meander {

// Plays a recorded TCP connection's scripts between two simulated ends. `settings` gives what the capture
// cannot tell.
std::unique_ptr<Player> make_conversation(Theatre& theatre, Flow& flow, const Survey& survey,
                                          const ReactiveSettings& settings);

}  // namespace meander
