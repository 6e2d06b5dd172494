#include "sweep_ranks.h"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>

#include "core/error.h"
#include "core/text/quantity.h"

namespace meander::sweep {
namespace {

// SLURM_NTASKS would not do: a batch script has it too, with or without srun.
bool was_started_as_one_of_several() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* value = std::getenv(name);
    if (const auto size = value != nullptr ? split_number(value) : std::nullopt) return size->number > 1;
  }
  return false;
}

// The module lies beside a program that was built, and among the libraries of one that was installed.
std::unique_ptr<Messenger> join(int& own, int& count) {
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  for (const char* place : {".", MEANDER_MODULE_FOLDER}) {
    const std::filesystem::path module = folder / place / "libmeander_mpi.so";
    if (!std::filesystem::exists(module)) continue;
    // MPI's own plug-ins look for its symbols among the global ones. It stays loaded to the end.
    void* const loaded = ::dlopen(module.c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* const entry = loaded == nullptr ? nullptr : ::dlsym(loaded, "meander_join_ranks");
    if (entry == nullptr) throw RunError(std::string("cannot load MPI: ") + ::dlerror());
    return std::unique_ptr<Messenger>(reinterpret_cast<decltype(&meander_join_ranks)>(entry)(own, count));
  }
  throw UsageError(
      "this meander was built without MPI, so its ranks cannot share a sweep; install libopenmpi-dev "
      "and build it again, or start one process");
}

}  // namespace

Ranks::Ranks() {
  if (!was_started_as_one_of_several()) return;
  mpi_ = join(own_, count_);
  if (count_ == 1) {
    throw UsageError(
        "several ranks were started, but MPI does not join them; use Open MPI's mpirun, or "
        "srun --mpi=pmix");
  }
}

Ranks::~Ranks() = default;

void Ranks::send(int rank, std::string text) { mpi_->send(rank, std::move(text)); }

std::optional<Message> Ranks::receive() { return mpi_ ? mpi_->receive() : std::nullopt; }

}  // namespace meander::sweep
