#include "sweep_children.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>

#include "capture/output_file.h"
#include "command_line.h"
#include "core/text/words.h"
#include "result_folder.h"

namespace meander::sweep {
namespace {

// As a shell reports it.
constexpr int status_of_signal = 128;

Descriptor memory_file() {
  Descriptor file(::memfd_create("meander-sweep", MFD_CLOEXEC));
  if (!file) fail_with_errno("cannot make a file in memory");
  return file;
}

void read_messages(std::string_view messages, Outcome& outcome) {
  constexpr std::string_view error = "meander: error: ";
  constexpr std::string_view warning = "meander: warning: ";
  for (const std::string_view line : words_of(messages, "\n")) {
    if (line.starts_with(warning)) outcome.warnings.emplace_back(line.substr(warning.size()));
    if (line.starts_with(error)) outcome.error = line.substr(error.size());
  }
}

}  // namespace

Children::~Children() {
  for (const Child& child : children_) {
    if (child.process > 0 && ::kill(child.process, SIGKILL) == 0) ::waitpid(child.process, nullptr, 0);
  }
}

void Children::start(Job job) {
  // Whoever started this process may have had children reaped unseen.
  static_cast<void>(std::signal(SIGCHLD, SIG_DFL));
  Child& child = children_.emplace_back(Child{std::move(job)});
  try {
    launch(child);
  } catch (const std::runtime_error& error) {
    child.failure = error.what();
  }
}

void Children::launch(Child& child) {
  if (!child.job.folder.empty()) {
    std::filesystem::remove_all(child.job.folder);
    make_folder(child.job.folder);
  }
  child.output = memory_file();
  child.messages = memory_file();
  const Descriptor nothing(::open("/dev/null", O_RDONLY | O_CLOEXEC));
  std::string name = "meander";
  std::vector<char*> arguments{name.data()};
  for (std::string& argument : child.job.arguments) arguments.push_back(argument.data());
  arguments.push_back(nullptr);

  const pid_t parent = ::getpid();
  child.process = ::fork();
  if (child.process < 0) fail_with_errno("cannot start the run");
  if (child.process > 0) return;
  // MPI has threads, so only what is safe after a fork follows.
  if (::prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && ::getppid() == parent &&
      ::dup2(nothing.get(), STDIN_FILENO) >= 0 && ::dup2(child.output.get(), STDOUT_FILENO) >= 0 &&
      ::dup2(child.messages.get(), STDERR_FILENO) >= 0)
    ::execv("/proc/self/exe", arguments.data());
  ::_exit(exit_status::failed);
}

Outcome Children::outcome_of(const Child& child, int wait_status) {
  Outcome outcome{.run = child.job.run, .seed = child.job.seed, .details = child.job.details};
  try {
    if (!child.failure.empty()) throw RunError(child.failure);
    if (WIFSIGNALED(wait_status)) {
      outcome.status = status_of_signal + WTERMSIG(wait_status);
      outcome.error = fmt::format("the run was ended by signal {}", WTERMSIG(wait_status));
      return outcome;
    }
    outcome.status = WEXITSTATUS(wait_status);
    read_messages(read_whole(child.messages, "the run's messages"), outcome);
    if (outcome.status != exit_status::done && outcome.status != exit_status::expectation_missed) {
      if (outcome.error.empty()) outcome.error = fmt::format("the run ended with status {}", outcome.status);
      return outcome;
    }
    const std::string report = read_whole(child.output, "the run's report");
    if (!child.job.report.empty()) {
      OutputFile file(child.job.report);
      file.write(bytes_of(report));
      file.complete();
    }
    outcome.measures = measures_in(report, child.job.details);
  } catch (const RunError& error) {
    outcome.status = exit_status::failed;
    outcome.error = error.what();
  }
  return outcome;
}

std::optional<Outcome> Children::take_finished() {
  for (auto child = children_.begin(); child != children_.end(); ++child) {
    int wait_status = 0;
    if (child->process > 0 && ::waitpid(child->process, &wait_status, WNOHANG) == 0) continue;
    const Child finished = std::move(*child);
    children_.erase(child);
    return outcome_of(finished, wait_status);
  }
  return std::nullopt;
}

std::uint64_t core_count() {
  cpu_set_t cores;
  const long count =
      ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : ::sysconf(_SC_NPROCESSORS_ONLN);
  return static_cast<std::uint64_t>(std::max(count, 1L));
}

}  // namespace meander::sweep
