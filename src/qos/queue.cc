#include "qos/queue.h"

#include "core/serializer.h"

namespace meander {

void Queue::connect(const Line& line) {
  line_ = line;
  const QueueSize size = own_size_.value_or(line.queue_size);
  packet_limit_ = unlimited;
  byte_limit_ = Bytes{unlimited};
  if (const auto* packets = std::get_if<PacketCount>(&size)) packet_limit_ = packets->count;
  if (const auto* bytes = std::get_if<Bytes>(&size)) byte_limit_ = *bytes;
  if (const auto* time = std::get_if<Duration>(&size); time != nullptr && drain_rate())
    byte_limit_ = *drain_rate() * *time;
}

void Queue::add_counters(Counters& counters) const {
  counters.emplace_back("packets_held", packets_);
  counters.emplace_back("packets_held_max", longest_);
}

ElementFactory read_fifo(ElementReader& reader) { return factory_for<Fifo>(read_size(reader)); }

}  // namespace meander
