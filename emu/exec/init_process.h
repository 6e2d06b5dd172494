// The first process of a contained command's PID namespace.
#pragma once

#include "emu/exec/contained_process.h"

namespace meander {

// Any message above zero is a signal to pass on to the command.
namespace init_message {
inline constexpr int start = 0;
inline constexpr int end_all = -1;
}  // namespace init_message

// Starts the command when told to, reports its changes of state on `channel`, reaps orphans, and ends when
// no process is left.
[[noreturn]] void run_init(const NetworkNamespace& space, const ProcessSettings& settings,
                           Descriptor channel) noexcept;

}  // namespace meander
