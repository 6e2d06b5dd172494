// The defaults are those of Linux, but for buffers, which do not limit a flow.
#pragma once

#include "congestion/congestion_control.h"
#include "core/units.h"

namespace meander {

// The largest window to which Linux lets a connection grow by default.
inline constexpr Bytes linux_receive_buffer{6 << 20};

struct TcpSettings {
  CongestionKind congestion = parse_congestion_control("cubic");
  // Segments.
  std::uint64_t initial_window = 10;  // RFC 6928.
  std::optional<std::uint64_t> initial_threshold;
  std::optional<std::uint64_t> slow_start_limit;
  bool restart_after_idle = true;  // RFC 5681, 4.1.
  bool pacing = false;

  // Before options. Without it, what fits 1500 bytes or the first link.
  std::optional<Bytes> mss;
  Bytes receive_buffer{1'000'000'000};
  bool sack = true;
  bool timestamps = true;
  bool window_scaling = true;
  // Without it, the least that covers the buffer.
  std::optional<std::uint8_t> window_scale;
  bool ecn = false;
  bool nagle = true;
  // Zero acknowledges every segment.
  Duration ack_delay = std::chrono::milliseconds{40};
  // RFC 8985. Without it, three segments beyond a hole show its loss (RFC 6675).
  bool rack = true;
  bool tail_loss_probe = true;

  Duration initial_rto = std::chrono::seconds{1};  // RFC 6298, 2.1.
  Duration min_rto = std::chrono::milliseconds{200};
  Duration max_rto = std::chrono::seconds{120};
  std::uint64_t syn_retries = 6;
  std::uint64_t retries = 15;
  Duration time_wait = std::chrono::seconds{60};
  std::optional<std::uint32_t> initial_sequence;
};

// Takes a flow's keys "cc", "ecn" and "tcp", and lays them over `settings`.
TcpSettings read_tcp_settings(TableReader& flow, TcpSettings settings = {});

}  // namespace meander
