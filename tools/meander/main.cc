#include <csignal>
#include <exception>
#include <new>

#include "commands.h"
#include "console.h"
#include "core/error.h"

int main(int argc, char** argv) {
  using namespace meander;
  // A closed pipe or a file size limit is then an error with a message, like any other failed write. Unlike
  // ignoring a signal, handling it is not passed on to the commands that exec runs.
  for (const int number : {SIGPIPE, SIGXFSZ}) {
    if (std::signal(number, [](int) {}) == SIG_IGN) static_cast<void>(std::signal(number, SIG_IGN));
  }
  try {
    std::vector<std::unique_ptr<Subcommand>> subcommands;
    for (const auto make : {make_replay_command, make_exec_command, make_live_command, make_sim_command,
                            make_meso_command, make_sweep_command, make_fit_command, make_report_command,
                            make_ctl_command, make_check_command, make_profiles_command})
      subcommands.push_back(make());
    return dispatch(subcommands, argc, argv);
  } catch (const UsageError& error) {
    print_error(error.what());
    return exit_status::wrong_usage;
  } catch (const std::bad_alloc&) {
    print_error("out of memory");
  } catch (const std::exception& error) {
    print_error(error.what());
  }
  return exit_status::failed;
}
