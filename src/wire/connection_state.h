#pragma once

#include <cstdint>
#include <optional>

#include "wire/packet.h"

namespace meander {

// Follows a TCP connection from outside, just far enough to tell where it ends and the next one begins.
class ConnectionState {
 public:
  // After both FINs or a reset.
  bool closed() const { return reset_ || (fin_.up && fin_.down); }

  // Whether a SYN or SYN-ACK that travels in `direction` opens another connection on the same ports.
  bool is_reopened_by(const PacketBuffer& syn, Direction direction) const {
    const TcpHeader header{syn.transport()};
    if (syn.layout.has_tcp_flag(TcpHeader::ack)) return closed() && !answers_known_syn(header, direction);
    if (closed()) return true;
    if (const auto& known = initial_sequence_[direction]) return *known != header.sequence();
    const bool simultaneous_open = initial_sequence_[opposite(direction)].has_value();
    return !simultaneous_open;
  }

  void observe(const PacketBuffer& packet) {
    const Layout& layout = packet.layout;
    if (layout.has_tcp_flag(TcpHeader::fin)) fin_[packet.direction] = true;
    if (layout.has_tcp_flag(TcpHeader::rst)) reset_ = true;
    if (!layout.has_tcp_flag(TcpHeader::syn)) return;
    const TcpHeader header{packet.transport()};
    initial_sequence_[packet.direction] = header.sequence();
    auto& peers = initial_sequence_[opposite(packet.direction)];
    if (layout.has_tcp_flag(TcpHeader::ack) && !peers) peers = header.acknowledgement() - 1;
  }

 private:
  bool answers_known_syn(TcpHeader syn_ack, Direction direction) const {
    return initial_sequence_[opposite(direction)] == syn_ack.acknowledgement() - 1;
  }

  PerDirection<std::optional<std::uint32_t>> initial_sequence_;
  PerDirection<bool> fin_;
  bool reset_ = false;
};

}  // namespace meander
