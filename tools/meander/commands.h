#pragma once

#include <memory>

#include "command_line.h"

namespace meander {

std::unique_ptr<Subcommand> make_replay_command();
std::unique_ptr<Subcommand> make_exec_command();
std::unique_ptr<Subcommand> make_live_command();
std::unique_ptr<Subcommand> make_sim_command();
std::unique_ptr<Subcommand> make_meso_command();
std::unique_ptr<Subcommand> make_sweep_command();
std::unique_ptr<Subcommand> make_fit_command();
std::unique_ptr<Subcommand> make_report_command();
std::unique_ptr<Subcommand> make_ctl_command();
std::unique_ptr<Subcommand> make_check_command();
std::unique_ptr<Subcommand> make_profiles_command();

}  // namespace meander
