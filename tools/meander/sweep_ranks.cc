#include "sweep_ranks.h"

#include <cstdlib>
#include <list>

#include "core/error.h"
#include "core/text/quantity.h"

#ifdef MEANDER_WITH_MPI
#include <mpi.h>
#endif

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

}  // namespace

#ifdef MEANDER_WITH_MPI

// An error in any of its calls ends all ranks, with MPI's own message.
class Ranks::Mpi : Pinned {
 public:
  Mpi(int& own, int& count) {
    MPI_Init(nullptr, nullptr);
    MPI_Comm_rank(MPI_COMM_WORLD, &own);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
  }

  ~Mpi() {
    for (Sending& sending : sending_) MPI_Wait(&sending.request, MPI_STATUS_IGNORE);
    MPI_Finalize();
  }

  // Two ranks that each waited for the other to take a long message would wait for good.
  void send(int rank, std::string text) {
    Sending& sending = sending_.emplace_back(Sending{std::move(text)});
    MPI_Isend(sending.text.data(), static_cast<int>(sending.text.size()), MPI_CHAR, rank, 0, MPI_COMM_WORLD,
              &sending.request);
  }

  std::optional<Message> receive() {
    sending_.remove_if([](Sending& sending) {
      int is_done = 0;
      MPI_Test(&sending.request, &is_done, MPI_STATUS_IGNORE);
      return is_done != 0;
    });
    int has_come = 0;
    MPI_Status status{};
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &has_come, &status);
    if (has_come == 0) return std::nullopt;
    int size = 0;
    MPI_Get_count(&status, MPI_CHAR, &size);
    Message message{status.MPI_SOURCE, std::string(static_cast<std::size_t>(size), '\0')};
    MPI_Recv(message.text.data(), size, MPI_CHAR, message.from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return message;
  }

 private:
  struct Sending {
    std::string text;
    MPI_Request request{};
  };

  std::list<Sending> sending_;
};

#else

class Ranks::Mpi {
 public:
  Mpi(int& /*own*/, int& /*count*/) {
    throw UsageError(
        "this meander was built without MPI, so its ranks cannot share a sweep; install libopenmpi-dev "
        "and build it again, or start one process");
  }
  static void send(int /*rank*/, const std::string& /*text*/) {}
  static std::optional<Message> receive() { return std::nullopt; }
};

#endif

Ranks::Ranks() {
  if (!was_started_as_one_of_several()) return;
  mpi_ = std::make_unique<Mpi>(own_, count_);
  if (count_ == 1) {
    throw UsageError(
        "several ranks were started, but MPI does not join them; use Open MPI's mpirun, or "
        "srun --mpi=pmix");
  }
}

Ranks::~Ranks() = default;

void Ranks::send(int rank, std::string text) { mpi_->send(rank, std::move(text)); }

std::optional<Ranks::Message> Ranks::receive() { return mpi_ ? mpi_->receive() : std::nullopt; }

}  // namespace meander::sweep
