#pragma once

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <climits>

#include "capture/output_file.h"
#include "core/error.h"

namespace meander {

// Writes to a pipe in a way that another thread can end, so that a reader that has stopped reading cannot
// keep the run from ending.
class StreamSink final : public ByteSink {
 public:
  explicit StreamSink(OutputFile& file) : file_(file) {}

  void write(ByteView bytes) override {
    constexpr int milliseconds_between_looks = 100;
    while (!bytes.empty()) {
      if (Clock::now() > deadline_.load())
        throw RunError("the capture's reader is too slow to take the rest of it");
      pollfd room{file_.descriptor(), POLLOUT, 0};
      if (::poll(&room, 1, milliseconds_between_looks) <= 0) continue;
      // A pipe that has room takes this much without waiting.
      const std::size_t size = std::min<std::size_t>(bytes.size(), PIPE_BUF);
      file_.write(bytes.first(size));
      bytes = bytes.subspan(size);
    }
  }

  void finish() override { file_.finish(); }

  // Writing fails once `grace` has passed.
  void lose_patience(std::chrono::seconds grace) {
    deadline_ = std::min(deadline_.load(), Clock::now() + grace);
  }

 private:
  using Clock = std::chrono::steady_clock;

  OutputFile& file_;
  std::atomic<Clock::time_point> deadline_ = Clock::time_point::max();
};

}  // namespace meander
