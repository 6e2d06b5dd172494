#include <mpi.h>

#include <list>

#include "messenger.h"

namespace meander::sweep {
namespace {

// An error in any of its calls ends all ranks, with MPI's own message.
class Mpi final : public Messenger {
 public:
  Mpi(int& own, int& count) {
    MPI_Init(nullptr, nullptr);
    MPI_Comm_rank(MPI_COMM_WORLD, &own);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
  }

  ~Mpi() override {
    for (Sending& sending : sending_) MPI_Wait(&sending.request, MPI_STATUS_IGNORE);
    MPI_Finalize();
  }

  // Two ranks that each waited for the other to take a long message would wait for good.
  void send(int rank, std::string text) override {
    Sending& sending = sending_.emplace_back(Sending{std::move(text)});
    MPI_Isend(sending.text.data(), static_cast<int>(sending.text.size()), MPI_CHAR, rank, 0, MPI_COMM_WORLD,
              &sending.request);
  }

  std::optional<Message> receive() override {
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

}  // namespace

Messenger* meander_join_ranks(int& own, int& count) { return new Mpi(own, count); }

}  // namespace meander::sweep
