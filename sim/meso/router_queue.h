// A drop-tail queue in a model whose time has no instants within a step.
//
// The packets that reach it during a step came in no particular order, so it takes them all in, and then
// admit() drops those that it has no room for, each as likely as any other. Dropping the last to be pushed
// would always hit the same upstream routers.
#pragma once

#include <span>
#include <vector>

#include "core/random.h"
#include "meso/packet.h"

namespace meander::meso {

class RouterQueue {
 public:
  // Where arrivals are appended.
  std::vector<Packet>& inlet() { return packets_; }

  bool empty() const { return packets_.empty(); }
  std::span<const Packet> held() const { return std::span(packets_).subspan(head_); }
  // Those that wait in the buffer, without the arrivals that have yet to be admitted.
  std::size_t admitted() const { return admitted_; }
  std::uint64_t arrivals() const { return removed_ + size(); }

  // Keeps at most `room` packets in all, in their order. `room` is at least what is admitted already.
  template <class Drop>
  void admit(std::uint64_t room, RandomStream& random, Drop drop) {
    if (size() > room) {
      std::uint64_t excess = size() - room;
      removed_ += excess;
      std::size_t kept = head_ + admitted_;
      for (std::size_t at = kept; at < packets_.size(); ++at) {
        if (random.fraction() * static_cast<double>(packets_.size() - at) < static_cast<double>(excess)) {
          drop(packets_[at]);
          --excess;
        } else {
          packets_[kept++] = packets_[at];
        }
      }
      packets_.resize(kept);
    }
    admitted_ = size();
  }

  // Gives at most `most` packets to `forward`, which must not add to this queue. Returns how many.
  template <class Forward>
  std::uint64_t serve(std::uint64_t most, Forward forward) {
    const std::size_t count = std::min<std::uint64_t>(most, size());
    forward(held().first(count));
    head_ += count;
    removed_ += count;
    admitted_ -= std::min(admitted_, count);
    // A queue that is mostly empty thus stays in the same few cache lines.
    if (head_ >= size()) {
      packets_.erase(packets_.begin(), packets_.begin() + static_cast<std::ptrdiff_t>(head_));
      head_ = 0;
    }
    return count;
  }

  // Gives back the memory of a backlog that has gone.
  void trim(std::uint64_t usual_size) {
    if (packets_.capacity() > 8 * (usual_size + size() + 1)) packets_.shrink_to_fit();
  }

 private:
  std::size_t size() const { return packets_.size() - head_; }

  std::vector<Packet> packets_;
  std::size_t head_ = 0;
  std::size_t admitted_ = 0;
  std::uint64_t removed_ = 0;
};

}  // namespace meander::meso
