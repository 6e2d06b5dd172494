#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/distribution.h"
#include "qos/element.h"

namespace meander {

enum class Stage : std::uint8_t {
  prerouting,
  routing,
  local_delivery,
  send,
  multicast,
  icmp,
  fragmentation,
  output
};

inline constexpr auto stage_names = std::to_array<std::string_view>(
    {"prerouting", "routing", "local_delivery", "send", "multicast", "icmp", "fragmentation", "output"});

struct StageCost {
  std::optional<Distribution> per_packet;
  double nanoseconds_per_byte = 0;
};

enum class Contention : std::uint8_t {
  // One datagram in the kernel at a time.
  kernel_lock,
  // One for each CPU.
  per_cpu,
  // Each stage works on its own packet.
  none,
};

// Claims a CPU for `work` at a time, which nothing interrupts, and then sleeps.
struct UserProcess {
  std::string name;
  Distribution work;
  Distribution sleep;
};

struct ProcessorSettings {
  std::size_t cpus = 1;
  Contention contention = Contention::kernel_lock;
  std::array<StageCost, stage_names.size()> costs{};
  // In packets or bytes.
  QueueSize input_queue = default_queue_size;
  std::vector<UserProcess> processes;
};

}  // namespace meander
