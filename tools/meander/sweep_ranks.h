// The processes that mpirun or srun has started together. Without them, this process is the only rank.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/pinned.h"
#include "mpi/messenger.h"

namespace meander::sweep {

class Ranks : Pinned {
 public:
  // Throws a UsageError if several were started that cannot reach each other, and would each do everything.
  Ranks();
  ~Ranks();

  int own() const { return own_; }
  int count() const { return count_; }

  // Neither waits. Messages move on only while receive() is called.
  void send(int rank, std::string text);
  std::optional<Message> receive();

 private:
  std::unique_ptr<Messenger> mpi_;
  int own_ = 0;
  int count_ = 1;
};

}  // namespace meander::sweep
