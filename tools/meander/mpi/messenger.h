// What the MPI module does for a sweep.
#pragma once

#include <optional>
#include <string>

namespace meander::sweep {

struct Message {
  int from = 0;
  std::string text;
};

class Messenger {
 public:
  virtual ~Messenger() = default;
  virtual void send(int rank, std::string text) = 0;
  virtual std::optional<Message> receive() = 0;
};

// The module's one symbol. It sets this rank's number and their count, and the caller owns the result.
extern "C" [[gnu::visibility("default")]] Messenger* meander_join_ranks(int& own, int& count);

}  // namespace meander::sweep
