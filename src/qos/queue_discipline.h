#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <string_view>
#include <vector>

#include "wire/packet.h"
#include "wire/world.h"

namespace meander {

struct QueueLimit {
  static constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();

  std::int64_t packets = unlimited;
  Bytes bytes{unlimited};
};

// Where push meets pull: packets wait here until the line asks for the next.
class QueueDiscipline : Pinned {
 public:
  virtual ~QueueDiscipline() = default;

  // Holds the packet, or drops it or another through the ledger.
  virtual void enqueue(Packet packet) = 0;
  // The next packet to send, or null if there is none.
  virtual Packet dequeue() = 0;
  virtual std::size_t held() const = 0;
  // Applies to later arrivals. What is queued stays.
  virtual void set_limit(QueueLimit limit) = 0;
};

std::vector<std::string_view> queue_discipline_names();
// `name` is one of the above.
std::unique_ptr<QueueDiscipline> make_queue_discipline(std::string_view name, World& world);

}  // namespace meander
