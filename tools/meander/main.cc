#include <csignal>
#include <exception>
#include <new>

#include "commands.h"
#include "console.h"
#include "core/error.h"

int main(int argc, char** argv) {
  using namespace meander;
  // A closed pipe or a file size limit is then an error with a message, like any other failed write.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  try {
    std::vector<std::unique_ptr<Subcommand>> subcommands;
    for (const auto make : {make_replay_command, make_check_command, make_profiles_command})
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
