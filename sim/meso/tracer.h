// The traces of 3.4, which follow one flow at a time.
#pragma once

#include "meso/flow.h"

namespace meander::meso {

enum class TraceEvent : std::uint8_t { initial_window, increase, decrease, timeout, check };

class Tracer : Pinned {
 public:
  virtual ~Tracer() = default;

  // After the event.
  virtual void trace_state(Step now, const Flow& flow, TraceEvent event) = 0;
  // As the source sends or receives it.
  virtual void trace_packet(Step now, const Flow& flow, const Packet& packet) = 0;
};

}  // namespace meander::meso
